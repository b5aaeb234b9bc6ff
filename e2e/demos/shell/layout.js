import { $, element } from "./dom.js";

const DEMOS = [
  ["/", "Chat", "Bayeux"],
  ["/login/", "Login", "Backplane"],
  ["/orders/", "Orders", "MBWS"],
  ["/todo/", "To-do", "LiveResource"],
  ["/upload/", "Upload", "BlueRPC"],
];

const HEADER = `
  <a class="skip" href="#demo">Skip to the demo</a>
  <header>
    <p class="brand"><b>Tidewire</b> playground</p>
    <nav aria-label="Demos"></nav>
  </header>`;

const PROBLEM = `
  <div id="problem">
    <p role="alert"></p>
    <button>Dismiss</button>
  </div>`;

const PANELS = `
  <section id="connection" class="card" aria-labelledby="connection-title">
    <h2 id="connection-title">Connection</h2>
    <div class="row">
      <label class="wide">Transport <select id="switch"></select></label>
      <p class="wide reading">In use <b id="transport"></b></p>
    </div>
    <div id="controls">
      <span id="state" role="status"></span>
      <div id="faults" class="row" role="group" aria-label="Faults" aria-describedby="fault-status"></div>
      <p id="fault-status" class="hint"></p>
    </div>
    <p id="note" class="hint"></p>
    <ol id="events" class="scroller" aria-label="Connection events" tabindex="0"></ol>
  </section>
  <section id="code" class="card" aria-labelledby="code-title">
    <div class="heading">
      <h2 id="code-title">The code that runs</h2>
      <p class="tools"><span id="copied" class="hint" role="status"></span> <button disabled>Copy</button></p>
    </div>
    <pre class="scroller" role="group" aria-label="Source code" tabindex="0"><code></code></pre>
    <a></a>
  </section>
  <section id="wire" class="card" aria-labelledby="wire-title">
    <div class="heading">
      <h2 id="wire-title">On the wire</h2>
      <p class="tools">
        <label class="check"><input type="checkbox" /> Pause</label>
        <button>Clear</button>
      </p>
    </div>
    <input type="search" aria-label="Filter" placeholder="Filter by words" autocomplete="off" />
    <ol class="scroller" aria-label="Wire log" tabindex="0"></ol>
  </section>`;

/** Puts the navigation and the panels that all demos share around the page's own `#demo`. */
export function addLayout() {
  document.body.insertAdjacentHTML("afterbegin", HEADER);
  $("#demo").insertAdjacentHTML("beforeend", PROBLEM);
  $("main").insertAdjacentHTML("beforeend", PANELS);
  const here = location.pathname.replace(/index\.html$/, "");
  for (const [href, demo, protocol] of DEMOS) {
    const ariaCurrent = href === here ? "page" : null;
    $("nav").append(element("a", { href, ariaCurrent }, demo, " ", element("small", {}, protocol)));
    if (ariaCurrent) linkToManual(protocol);
  }
}

function linkToManual(protocol) {
  const href = `/manual/?page=docs/${protocol.toLowerCase()}.md`;
  const link = element("a", { href, target: "_blank", ariaLabel: `Manual for ${protocol}` }, "Manual");
  const heading = element("div", { className: "heading" });
  $("#title").before(heading);
  heading.append($("#title"), link);
}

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
    <div class="heading">
      <h2 id="connection-title">Connection</h2>
      <span id="state" role="status"></span>
    </div>
    <div class="row">
      <label class="wide">Transport <select id="switch"></select></label>
      <p class="wide reading">In use <b id="transport"></b></p>
    </div>
    <div id="faults" class="row" role="group" aria-label="Faults" aria-describedby="fault-status"></div>
    <p id="fault-status" class="hint"></p>
    <p id="note" class="hint"></p>
    <ol id="events" class="scroller" aria-label="Connection events" tabindex="0"></ol>
  </section>
  <section id="code" class="card" aria-labelledby="code-title">
    <div class="heading">
      <h2 id="code-title">The code that runs</h2>
      <a></a>
    </div>
    <pre class="scroller" role="group" aria-label="Source code" tabindex="0"><code></code></pre>
  </section>
  <section id="wire" class="card" aria-labelledby="wire-title">
    <div class="heading">
      <h2 id="wire-title">On the wire</h2>
      <label class="check"><input type="checkbox" /> Pause</label>
    </div>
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
  }
}

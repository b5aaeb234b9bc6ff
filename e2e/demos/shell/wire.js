import { describeFrame } from "/built/describe.js";
import { $, appendBounded, element, timeNow } from "./dom.js";

const MAX_ENTRIES = 100;
const MAX_CHARACTERS = 500;

function describe(protocol, event) {
  const text = describeFrame(protocol, event);
  if (text.length <= MAX_CHARACTERS) return text;
  const unit = typeof event.data === "string" ? "characters" : "bytes";
  return `${text.slice(0, MAX_CHARACTERS)} … (${event.data.length} ${unit})`;
}

/** Sets up the wire log, and returns the listener for `Tidewire.wireLog`. It shows the start of the latest frames. */
export function addWireLog(protocol) {
  const list = $("#wire ol");
  const filter = $("#wire [type=search]");

  function applyFilter(entry) {
    const text = [...entry.children]
      .map((part) => part.textContent)
      .join(" ")
      .toLowerCase();
    entry.hidden = !filter.value
      .toLowerCase()
      .split(" ")
      .every((word) => text.includes(word));
  }

  filter.oninput = () => {
    for (const entry of list.children) applyFilter(entry);
    list.scrollTop = list.scrollHeight;
  };
  $("#wire button").onclick = () => list.replaceChildren();

  return (event) => {
    if ($("#wire [type=checkbox]").checked) return;
    const { direction, transport, url, label } = event;
    // Parsing it as a URL would percent-encode the quotes of an ETag.
    const address = url.replace(/^\w+:\/\/[^/]*/, "");
    const entry = element(
      "li",
      { className: direction },
      timeNow(),
      element("b", {}, direction === "out" ? "↑ out" : "↓ in"),
      element("span", {}, [transport, label, address].filter(Boolean).join(" ")),
      element("code", {}, describe(protocol, event)),
    );
    applyFilter(entry);
    appendBounded(list, entry, MAX_ENTRIES);
  };
}

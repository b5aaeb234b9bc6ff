import { $, appendBounded, element, timeNow } from "./dom.js";

const MAX_ENTRIES = 100;
const MAX_CHARACTERS = 500;
const MAX_BYTES = 32;

function describe(data) {
  if (typeof data === "string")
    return data.length > MAX_CHARACTERS
      ? `${data.slice(0, MAX_CHARACTERS)} … (${data.length} characters)`
      : data;
  const hex = Array.from(data.subarray(0, MAX_BYTES), (byte) => byte.toString(16).padStart(2, "0"));
  return `${hex.join(" ")}${data.length > MAX_BYTES ? " …" : ""} (${data.length} bytes)`;
}

/** The listener for `Tidewire.wireLog`. It shows the start of each of the latest frames, binary ones as hex. */
export function showWire({ direction, transport, url, label, data }) {
  if ($("#wire input").checked) return;
  const { pathname, search } = new URL(url);
  const entry = element(
    "li",
    { className: direction },
    timeNow(),
    element("b", {}, direction === "out" ? "↑ out" : "↓ in"),
    element("span", {}, [transport, label, pathname + search].filter(Boolean).join(" ")),
    element("code", { className: typeof data === "string" ? "text" : "hex" }, describe(data)),
  );
  appendBounded($("#wire ol"), entry, MAX_ENTRIES);
}

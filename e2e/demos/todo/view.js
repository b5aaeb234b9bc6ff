import { runDemo } from "../shell/demo.js";
import { $, element, onSubmit } from "../shell/dom.js";
import { showProblem, showRejection } from "../shell/events.js";
import { start } from "./client.js";
import { markSaved, startSaving } from "./unsent.js";

const rows = new Map();

function write(method, todo) {
  demo()
    .write(method, todo.id, method === "PUT" ? todo : undefined)
    .catch((error) => showRejection(`The change to “${todo.text}”`, error));
}

function addRow(id) {
  const box = element("input", { type: "checkbox" });
  const label = element("label", { className: "check" }, box, element("span", {}));
  const row = element("li", {}, label, element("button", {}, "Delete"));
  rows.set(id, row);
  $("#todos").append(row);
  return row;
}

/** Updates a row in place, so that it keeps the keyboard's focus. */
function show(todo) {
  markSaved(todo.id);
  const row = rows.get(String(todo.id)) ?? addRow(String(todo.id));
  const [box, text, button] = row.querySelectorAll("input, span, button");
  text.textContent = todo.text;
  box.checked = todo.done;
  box.onchange = () => {
    // The tick changes when the server says so, and so never shows a change that was lost.
    box.checked = todo.done;
    write("PUT", { ...todo, done: !todo.done });
  };
  button.ariaLabel = `Delete ${todo.text}`;
  button.onclick = () => write("DELETE", todo);
}

function remove(id) {
  if (rows.get(id)?.contains(document.activeElement)) $("#demo").focus();
  rows.get(id)?.remove();
  rows.delete(id);
}

const MECHANISMS = ["multiplex-ws", "multiplex-stream", "stream", "multiplex-wait", "wait"];

const demo = runDemo({
  protocol: "liveresource",
  start,
  source: new URL("client.js", import.meta.url),
  choices: { "": "Automatic", ...Object.fromEntries(MECHANISMS.map((name) => [name, name])) },
  note: "A long poll outlasts the stall, so with the two “wait” mechanisms changes just come late.",
  inUse: (client) => client.mechanism,
  view: { show, remove, clear: () => [...rows.keys()].forEach(remove) },
});

const save = startSaving(demo);

onSubmit(({ text }) => {
  if (save({ id: Math.random().toString(36).slice(2), text: text.value, done: false })) text.value = "";
  else showProblem("Too many to-dos are waiting to be saved. Add this one when the server is back.");
});

import { showCode } from "./code.js";
import { $, element, setText } from "./dom.js";
import { logEvent, showGap, showProblem } from "./events.js";
import { addFaultButtons } from "./faults.js";
import { addLayout } from "./layout.js";
import { addWireLog } from "./wire.js";

/**
 * Runs a demo, and starts it again with a new client whenever the transport is switched.
 *
 * @param {object} demo
 * @param {string} demo.protocol The test server's name for the protocol.
 * @param {(choice: string | undefined, view: object) => object} demo.start Returns `{ client, ...actions }`.
 * @param {URL} demo.source The module that `start` comes from, to be shown.
 * @param {Record<string, string>} demo.choices The switch's labels by value. The value "" leaves it to the client.
 * @param {object} demo.view What `start` draws with. It also gets `wire` and `gap`.
 * @param {string} [demo.note] Shown beside the switch.
 * @param {(client: object) => string | undefined} [demo.inUse] The transport in use, if not the chosen one.
 * @param {(client: object) => void} [demo.onFault] Runs once a fault is in force.
 * @returns {() => object} Gives what the latest `start` returned.
 */
export function runDemo({ protocol, start, source, choices, view, note = "", inUse, onFault }) {
  addLayout();
  const wire = addWireLog(protocol);
  const select = $("#switch");
  let running;

  function showState() {
    const { client } = running;
    setText($("#state"), client.state);
    $("#state").className = client.state;
    $("#transport").textContent =
      client.state === "open" ? (inUse?.(client) ?? choices[select.value]) : "none";
  }

  function startClient() {
    running = start(select.value || undefined, { ...view, wire, gap: showGap });
    running.client
      .on("error", (error) => showProblem(`Error (${error.code}): ${error.message}`))
      .on("state", stateChanged);
    showState();
  }

  function stateChanged(state, cause) {
    showState();
    logEvent(state, cause ? `${state}: ${cause.message.replace(location.origin, "")}` : state);
  }

  select.append(...Object.entries(choices).map(([value, label]) => element("option", { value }, label)));
  select.disabled = select.length === 1;
  $("#note").textContent = note;
  showCode(source);
  startClient();
  select.addEventListener("change", () => {
    running.client.off("state", stateChanged).close();
    logEvent("fault", `Switch to ${choices[select.value]}: a new client starts`);
    startClient();
  });
  addFaultButtons(protocol, () => onFault?.(running.client));
  return () => running;
}

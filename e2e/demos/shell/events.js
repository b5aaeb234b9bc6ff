import { $, appendBounded, element, timeNow } from "./dom.js";

const MAX_EVENTS = 100;
/** The codes with which a client says that nothing left the page. */
const NEVER_SENT = ["invalid-argument", "limit", "unreachable", "closed"];

/** Adds a line to the connection's history. `kind` picks its colour. */
export function logEvent(kind, text) {
  appendBounded(
    $("#events"),
    element("li", { className: kind }, timeNow(), element("span", {}, text)),
    MAX_EVENTS,
  );
}

/** Logs a problem and shows it in the demo itself, where it stays until it is dismissed or another follows. */
export function showProblem(text) {
  logEvent("problem", text);
  $("#problem p").replaceChildren(timeNow(), " ", text);
  $("#problem button").onclick = () => {
    $("#problem p").replaceChildren();
    $("#demo").focus();
  };
}

export const showGap = ({ reason }) => showProblem(`Gap (${reason}): messages may have been missed.`);

export const wasNeverSent = (error) => NEVER_SENT.includes(error.code);

/** Reports a rejected send. `what` names it, so that the person can send it again. */
export function showRejection(what, error) {
  const outcome = wasNeverSent(error) ? "was not sent" : "may not have arrived";
  showProblem(`${what} ${outcome}: ${error.message}`);
}

import { runDemo } from "../shell/demo.js";
import { $, appendBounded, element, onSubmit } from "../shell/dom.js";
import { showProblem, showRejection } from "../shell/events.js";
import { start } from "./client.js";

const MAX_MESSAGES = 200;

function addLine(className, from, text) {
  const line = element("p", { className }, element("b", {}, from), " ", element("span", {}, text));
  appendBounded($("#messages"), line, MAX_MESSAGES);
  return line;
}

$("[name=from]").value = `Guest ${Math.floor(10 + Math.random() * 90)}`;

const demo = runDemo({
  protocol: "bayeux",
  start,
  source: new URL("client.js", import.meta.url),
  choices: {
    "": "Automatic",
    websocket: "websocket",
    eventsource: "eventsource",
    "long-polling": "long-polling",
  },
  note: "Switching starts a new session, which does not get what was said in between.",
  inUse: (client) => client.transport,
  view: {
    // Any client may publish anything to the room.
    message: (data) => addLine("received", data?.from ?? "Someone", data?.text ?? JSON.stringify(data)),
    unsubscribed(error) {
      if (error.code !== "closed") showProblem(`Could not join the room: ${error.message}`);
    },
  },
});

onSubmit(async (fields) => {
  const message = { from: fields.from.value, text: fields.text.value };
  fields.text.value = "";
  const line = addLine("sending", message.from, message.text);
  try {
    await demo().send(message);
    line.remove();
  } catch (error) {
    line.className = "rejected";
    showRejection(`“${message.text}”`, error);
  }
});

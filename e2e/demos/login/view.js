import { runDemo } from "../shell/demo.js";
import { $, onSubmit } from "../shell/dom.js";
import { showRejection } from "../shell/events.js";
import { start } from "./client.js";
import { plotInterval } from "./plot.js";

/** A subscriber that knows nothing of the form or of other widgets. */
function widget(node, describe) {
  const loggedOut = node.textContent;
  return ({ type, payload }) => {
    if (type === "identity/login") node.textContent = describe(payload.name);
    if (type === "identity/logout") node.textContent = loggedOut;
  };
}

const demo = runDemo({
  protocol: "backplane",
  start,
  source: new URL("client.js", import.meta.url),
  choices: { fetch: "fetch", jsonp: "JSONP" },
  note: "Between polls there is no connection to break, so each fault also asks for a poll.",
  onFault: (client) => client.expectMessagesWithin(1),
  view: {
    widgets: [
      widget($("#greeting"), (name) => `Welcome, ${name}`),
      widget($("#comments"), (name) => `Commenting as ${name}`),
    ],
  },
});

function announce(what, type, payload) {
  demo()
    .announce(type, payload)
    .catch((error) => showRejection(what, error));
}

onSubmit(({ user }) => announce("The login", "identity/login", { name: user.value }));
$("#log-out").addEventListener("click", () => announce("The logout", "identity/logout", {}));
plotInterval(() => (demo().client.state === "open" ? demo().client.pollIntervalMs : undefined));

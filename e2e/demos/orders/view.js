import { runDemo } from "../shell/demo.js";
import { $, appendBounded, element, onSubmit, setText } from "../shell/dom.js";
import { showRejection, wasNeverSent } from "../shell/events.js";
import { start } from "./client.js";

const MAX_ORDERS = 100;
const REPEAT_MS = 400;
const REDRAW_MS = 100;

const fields = $("#demo form").elements;
let lastId = 0;

/** Counts deliveries, because a broker that has lost the connection may deliver an order again. */
function cook({ id }) {
  const cell = $(`#order-${id}`)?.lastElementChild;
  if (!cell) return;
  const times = Number(cell.dataset.times ?? 0) + 1;
  cell.dataset.times = times;
  mark(cell, times === 1 ? "good" : "bad", times === 1 ? "received" : `received ${times} times`);
}

const mark = (cell, className, textContent) => Object.assign(cell, { className, textContent });
const isRecoverable = () => $("#switch").value === "mbws";

const demo = runDemo({
  protocol: "mbws",
  start,
  source: new URL("client.js", import.meta.url),
  choices: { mbws: "MBWS", mblws: "MBLWS" },
  note: "Both run over a WebSocket. In a browser, MBLWS cannot notice a stall: orders just come late.",
  view: { cook },
});

async function placeOrder() {
  const order = { id: ++lastId, dish: fields.dish.value };
  const broker = element("td", {}, "waiting");
  const name = element("th", { scope: "row" }, `#${order.id} ${order.dish}`);
  const row = element("tr", { id: `order-${order.id}` }, name, broker, element("td", {}, "not received"));
  appendBounded($("#orders"), row, MAX_ORDERS);
  const sent = isRecoverable() ? ["good", "acknowledged"] : ["", "sent"];
  try {
    await demo().place(order);
    mark(broker, ...sent);
  } catch (error) {
    mark(broker, "bad", wasNeverSent(error) ? "not sent" : "unknown");
    showRejection(`Order #${order.id}`, error);
  }
}

function drawWindow() {
  const { count, maxCount, queued } = demo().client.window;
  const held = isRecoverable() ? `${count} of ${maxCount} unacknowledged` : "none on MBLWS";
  setText($("#window"), `${held}, ${queued} queued`);
  const slots = Array.from({ length: maxCount }, (_, index) =>
    element("i", { className: index < count ? "held" : "" }),
  );
  $("#slots").replaceChildren(...slots);
  $("#slots").classList.toggle("unused", !isRecoverable());
}

onSubmit(placeOrder);
setInterval(() => fields.repeat.checked && placeOrder(), REPEAT_MS);
setInterval(drawWindow, REDRAW_MS);

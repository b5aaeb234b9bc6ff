import { $, element } from "../shell/dom.js";
import { showProblem } from "../shell/events.js";

const MAX_UNSENT = 100;
const RETRY_MS = 1000;
const KEY = "tidewire-playground-unsent";

/** New to-dos that the server does not have yet, by id. */
const unsent = new Map();

function changed() {
  $("#unsent").replaceChildren(...[...unsent.values()].map(({ text }) => element("li", {}, text)));
  try {
    sessionStorage.setItem(KEY, JSON.stringify([...unsent.values()]));
  } catch {
    // Where storage is blocked, they last as long as the page.
  }
}

function stored() {
  try {
    return JSON.parse(sessionStorage.getItem(KEY)) ?? [];
  } catch {
    return [];
  }
}

/** Call it when the server shows a to-do. Saving that again could undo what somebody has done to it since. */
export function markSaved(id) {
  if (unsent.delete(id)) changed();
}

const isLasting = ({ status }) => status === 507 || (status >= 400 && status < 500 && status !== 429);

/**
 * Saves new to-dos in order, through outages and reloads. A PUT to the same id is safe to repeat.
 * Returns a function that takes a to-do, or gives false if too many are waiting.
 */
export function startSaving(demo) {
  let isSaving = false;

  async function saveAll() {
    if (isSaving) return;
    isSaving = true;
    while (unsent.size > 0) {
      const [todo] = unsent.values();
      try {
        await demo().client.connect();
        if (unsent.has(todo.id)) await demo().write("PUT", todo.id, todo);
      } catch (error) {
        if (!isLasting(error)) {
          await new Promise((resolve) => setTimeout(resolve, RETRY_MS));
          continue;
        }
        showProblem(`The server refused “${todo.text}”: ${error.message}`);
      }
      markSaved(todo.id);
    }
    isSaving = false;
  }

  function add(todo) {
    if (unsent.size >= MAX_UNSENT) return false;
    unsent.set(todo.id, todo);
    changed();
    saveAll();
    return true;
  }

  stored().forEach(add);
  return add;
}

export const $ = (selector) => document.querySelector(selector);

/** Makes an element. Strings among `children` become text, never markup. */
export function element(tag, properties, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

/** Sets an element's text only if it differs, so that a live region does not repeat itself. */
export function setText(node, text) {
  if (node.textContent !== text) node.textContent = text;
}

/** Where we last scrolled each list to. A list that is still there was resized, not scrolled back. */
const scrolledTo = new WeakMap();

/** Adds to a list of at most `limit` entries, and scrolls along unless the reader has scrolled back. */
export function appendBounded(list, entry, limit) {
  const scroller = list.closest(".scroller");
  const { scrollTop, scrollHeight, clientHeight } = scroller;
  const following = scrollTop >= Math.min(scrolledTo.get(scroller) ?? 0, scrollHeight - clientHeight - 40);
  list.append(entry);
  while (list.children.length > limit) list.firstElementChild.remove();
  if (!following) return;
  scroller.scrollTop = scroller.scrollHeight;
  scrolledTo.set(scroller, scroller.scrollTop);
}

export const timeNow = () => element("time", {}, new Date().toTimeString().slice(0, 8));

/** Calls `listener` with the fields of the demo's form, instead of leaving the page. */
export function onSubmit(listener) {
  const form = $("#demo form");
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    listener(form.elements);
  });
}

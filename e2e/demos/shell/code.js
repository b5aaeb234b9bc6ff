import { $, element } from "./dom.js";

/** Captures comments, strings and keywords, which `split` then puts at the odd places. */
const TOKEN =
  /(\/\/.*|"[^"\n]*"|`[^`]*`|\b(?:async|await|const|export|for|from|function|if|import|new|of|return|throw)\b)/;

const kindOf = (token) => (token.startsWith("//") ? "comment" : /^\w/.test(token) ? "keyword" : "string");

export const highlight = (source) =>
  source
    .split(TOKEN)
    .map((part, index) => (index % 2 ? element("span", { className: kindOf(part) }, part) : part));

const COPIED_MS = 3000;
let copiedTimer;

async function copy(source) {
  let outcome = "Copied";
  try {
    await navigator.clipboard.writeText(source);
  } catch {
    // A page has no clipboard over plain HTTP from another machine, as on a phone.
    getSelection().selectAllChildren($("#code code"));
    outcome = "Selected: copy it yourself";
  }
  $("#copied").textContent = outcome;
  clearTimeout(copiedTimer);
  copiedTimer = setTimeout(() => $("#copied").replaceChildren(), COPIED_MS);
}

/** Shows the file at `url`, which is the very module that the demo runs. */
export async function showCode(url) {
  Object.assign($("#code a"), { href: url, textContent: `e2e/demos${url.pathname}` });
  const source = await (await fetch(url)).text();
  $("#code code").append(...highlight(source));
  Object.assign($("#code button"), { disabled: false, onclick: () => copy(source) });
}

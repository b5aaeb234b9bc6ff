import { $, element } from "./dom.js";

/** Captures comments, strings and keywords, which `split` then puts at the odd places. */
const TOKEN =
  /(\/\/.*|"[^"\n]*"|`[^`]*`|\b(?:async|await|const|export|for|function|if|new|of|return|throw)\b)/;

const kindOf = (token) => (token.startsWith("//") ? "comment" : /^\w/.test(token) ? "keyword" : "string");

/** Shows the file at `url`, which is the very module that the demo runs. */
export async function showCode(url) {
  Object.assign($("#code a"), { href: url, textContent: `e2e/demos${url.pathname}` });
  const source = await (await fetch(url)).text();
  $("#code code").append(
    ...source
      .split(TOKEN)
      .map((part, index) => (index % 2 ? element("span", { className: kindOf(part) }, part) : part)),
  );
}

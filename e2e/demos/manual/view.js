import { parsers } from "/prettier/markdown.mjs";
import { highlight } from "../shell/code.js";
import { $, element } from "../shell/dom.js";

const TAGS = { paragraph: "p", strong: "strong", emphasis: "em", listItem: "li", blockquote: "blockquote" };

/** The text of each page, by its path in the repository. */
const pages = new Map(Object.entries(await (await fetch("/built/manual.json")).json()));
const path = new URLSearchParams(location.search).get("page") ?? "README.md";

const resolve = (url) => new URL(url, `${location.origin}/${path}`);
const contentOf = (node) => node.children.map(render);

function heading(node) {
  const title = element(`h${node.depth}`, {}, ...contentOf(node));
  title.id = title.textContent
    .toLowerCase()
    .replace(/[^\w -]/g, "")
    .replaceAll(" ", "-");
  return title;
}

function link(node) {
  const { origin, pathname, hash, href, protocol } = resolve(node.url);
  const page = pathname.slice(1);
  if (origin !== location.origin && /^https?:$/.test(protocol))
    return element("a", { href }, ...contentOf(node));
  // Source files are not served.
  if (!pages.has(page)) return element("span", { title: page }, ...contentOf(node));
  return element("a", { href: page === path && hash ? hash : `?page=${page}${hash}` }, ...contentOf(node));
}

function table({ children: rows }) {
  const row = ({ children: cells }, index) =>
    element("tr", {}, ...cells.map((cell) => element(index ? "td" : "th", {}, ...contentOf(cell))));
  return element("div", { className: "table", tabIndex: 0 }, element("table", {}, ...rows.map(row)));
}

/** Turns a node of Markdown's syntax tree into an element or text. Markup in the source stays text. */
function render(node) {
  switch (node.type) {
    case "heading":
      return heading(node);
    case "link":
      return link(node);
    case "table":
      return table(node);
    case "list":
      return element(node.ordered ? "ol" : "ul", {}, ...contentOf(node));
    case "image":
      return element("img", { src: resolve(node.url).pathname, alt: node.alt });
    case "inlineCode":
      return element("code", {}, node.value);
    case "code": {
      const parts = /^[jt]sx?$/.test(node.lang) ? highlight(node.value) : [node.value];
      return element("pre", { tabIndex: 0 }, element("code", {}, ...parts));
    }
    default:
      return node.children ? element(TAGS[node.type] ?? "span", {}, ...contentOf(node)) : (node.value ?? "");
  }
}

const text = pages.get(path) ?? "# No such page\n\nSee [all pages](/README.md#docs).";
$("article").append(...contentOf(await parsers.markdown.parse(text)));
document.title = `${$("h1")?.textContent ?? path} · Tidewire manual`;
// The heading was not there yet when the browser looked for it. An image above it would move it again.
await Promise.allSettled([...document.images].map((image) => image.decode()));
document.getElementById(location.hash.slice(1))?.scrollIntoView();

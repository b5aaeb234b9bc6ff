import { existsSync } from "node:fs";
import { dirname, join } from "node:path";
import { transformSync } from "esbuild";
import { describe, expect, test } from "vitest";
import { WebSocketServer } from "ws";
import { startServer } from "../packages/test-server/test/support/start.js";
import { bundleForBrowser } from "../scripts/browser-bundle.mjs";
import { root } from "../scripts/workspace.mjs";
import { servePage, useChromium } from "./support/browser.js";
import { PAGES, readPage, samplesIn } from "./support/markdown.js";
import { runProgram } from "./support/program.js";
import { typeErrors } from "./support/type-check.js";

const toJavaScript = (code) => transformSync(code, { loader: "ts", target: "node20" }).code;

test("every TypeScript sample type-checks", () => {
  const modules = PAGES.flatMap((page) =>
    samplesIn(page)
      .filter(({ language }) => language === "ts" || language === "tsx")
      .map(({ language, code }, index) => [`${page.replace(/\W/g, "-")}-${index + 1}.${language}`, code]),
  );
  expect(modules.length).toBeGreaterThan(20);
  expect(typeErrors(Object.fromEntries(modules))).toEqual([]);
});

test("every link leads to a file and a heading", () => {
  const anchorsOf = (page) =>
    [...readPage(page).matchAll(/^#+ (.*)/gm)].map(([, title]) =>
      title
        .toLowerCase()
        .replace(/[^\w -]/g, "")
        .replaceAll(" ", "-"),
    );
  const broken = PAGES.flatMap((page) =>
    [...readPage(page).matchAll(/\]\(([^):#]*)(?:#([^)]*))?\)/g)]
      .filter(([, path, anchor]) => {
        const target = path ? join(dirname(page), path) : page;
        return !existsSync(join(root, target)) || (anchor && !anchorsOf(target).includes(anchor));
      })
      .map(([link]) => `${page}: ${link}`),
  );
  expect(broken).toEqual([]);
});

describe("the README's samples run", () => {
  const chromium = useChromium();
  const [scriptTag, bundler, node] = samplesIn("README.md")
    .filter(({ language }) => language === "html" || language === "ts")
    .map(({ code }) => code);

  async function textOfPage(files) {
    const { port } = await startServer({ files: { "/dist/": join(root, "dist") } });
    const served = Object.entries(files).map(([path, text]) => [path, text.replaceAll(":8080", `:${port}`)]);
    const page = await chromium.openUrl((await servePage([], { files: Object.fromEntries(served) })).origin);
    return () => page.evaluate(() => document.body.innerText);
  }

  test("by script tag", async () => {
    await expect.poll(await textOfPage({ "/": scriptTag })).toBe("hello");
  });

  test("through a bundler", async () => {
    const { text } = await bundleForBrowser(toJavaScript(bundler));
    await expect
      .poll(await textOfPage({ "/": '<body><script type="module" src="app.js"></script>', "/app.js": text }))
      .toBe("Ada");
  });

  test("in Node", async () => {
    expect(await runProgram(toJavaScript(node))).toBe("5\n");
  });
});

test("the sixth client in the transport's page talks to a server", async () => {
  const server = new WebSocketServer({ host: "127.0.0.1", port: 0 });
  server.on("connection", (socket) => socket.on("message", (data) => socket.send(String(data))));
  await new Promise((resolve) => server.on("listening", resolve));
  const output = await runProgram(`${toJavaScript(samplesIn("docs/transport.md")[0].code)}
    const client = new LineClient("ws://127.0.0.1:${server.address().port}");
    client.on("line", (line) => client.close(console.log(line)));
    await client.send("echoed");`).finally(() => server.close());
  expect(output).toBe("echoed\n");
});

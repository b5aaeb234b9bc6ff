import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, readdirSync } from "node:fs";
import { dirname, join } from "node:path";
import { transformSync } from "esbuild";
import { describe, expect, onTestFinished, test } from "vitest";
import { WebSocketServer } from "ws";
import { startServer } from "../packages/test-server/test/support/start.js";
import { bundleForBrowser } from "../scripts/browser-bundle.mjs";
import { root } from "../scripts/workspace.mjs";
import { servePage, useChromium } from "./support/browser.js";
import { PAGES, readPage, samplesIn } from "./support/markdown.js";
import { runProgram } from "./support/program.js";
import { typeErrors } from "./support/type-check.js";

const PRINT_PORT = "function () { console.log(String(this.address().port)); }";

const toJavaScript = (code) => transformSync(code, { loader: "ts", target: "node20" }).code;

const RUNES =
  "declare function $props(): any; declare function $state<T>(value: T): T; declare const $derived: typeof $state;";
const scriptOf = ({ code }) => ({
  language: "ts",
  code: /<script lang="ts">(.*)<\/script>/s.exec(code)[1] + RUNES,
});

test("no sample makes a client at the top of a component's file", () => {
  const isComponent = ({ language, code }) =>
    /tsx|svelte/.test(language) || /defineComponent|@Component/.test(code);
  const components = PAGES.flatMap(samplesIn).filter(isComponent);
  expect(components.length).toBeGreaterThan(5);
  expect(components.filter(({ code }) => / new (\w+Client|LiveResource)\b/.test(code))).toEqual([]);
});

test("every TypeScript sample type-checks", () => {
  const modules = PAGES.flatMap((page) => {
    // A sample can import one on its page that names its file.
    const prefix = `${page.replace(/\W/g, "-")}-`;
    return samplesIn(page)
      .map((sample) => (sample.language === "svelte" ? scriptOf(sample) : sample))
      .filter(({ language }) => language === "ts" || language === "tsx")
      .map(({ language, code, name }, index) => [
        prefix + (name ?? `${index + 1}.${language}`),
        code.replaceAll('from "./', `from "./${prefix}`),
      ]);
  });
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

test("the README's client hears the README's server, and reports its restart", async () => {
  const [server, client] = samplesIn("README.md")
    .filter(({ language }) => language === "js")
    .map(({ code }) => code);
  function run(source) {
    const child = spawn(process.execPath, ["--input-type=module", "--eval", source], {
      cwd: join(root, "e2e"),
      stdio: ["ignore", "pipe", "inherit"],
    });
    onTestFinished(() => void child.kill());
    let output = "";
    child.stdout.on("data", (text) => (output += text));
    return { child, prints: (text) => expect.poll(() => output, { timeout: 20_000 }).toMatch(text) };
  }

  const first = run(server.replace("3000", "0").replace('() => console.log("Listening")', PRINT_PORT));
  const port = String(await once(first.child.stdout, "data")).trim();
  const reader = run(client.replace("3000", port));
  await reader.prints("hello from the client");
  await reader.prints("hello from the server");

  first.child.kill();
  await once(first.child, "exit");
  await run(server.replace("3000", port)).prints("Listening");
  await reader.prints(/Messages may have been missed\n.*hello from the server/s);
});

test("the messages that troubleshooting quotes are in the source", () => {
  const source = readdirSync(join(root, "packages"))
    .flatMap((folder) =>
      readdirSync(join(root, "packages", folder, "src"), { recursive: true })
        .filter((file) => file.endsWith(".ts"))
        .map((file) => readPage(join("packages", folder, "src", file))),
    )
    .join("\n");
  const quoted = [...readPage("docs/troubleshooting.md").matchAll(/^\| (`.*?) +\|/gm)]
    .flatMap(([, cell]) => [...cell.matchAll(/(`+)(.+?)\1(?!`)/g)].map(([, , message]) => message))
    // The source puts a message together from parts, around addresses, numbers and a choice of words.
    .flatMap((message) => message.split(/…|\d{3}|(?<=sent|from|followed:) /))
    .map((part) => part.trim());
  expect(quoted.length).toBeGreaterThan(20);
  expect(quoted.filter((part) => !source.includes(part))).toEqual([]);
});

describe("the samples for a page run", () => {
  const chromium = useChromium();
  const sampleWith = (words) => samplesIn("docs/clients.md").find(({ code }) => code.includes(words)).code;
  const [scriptTag, bundler] = ["<script", "document.body.append(name)"].map(sampleWith);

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

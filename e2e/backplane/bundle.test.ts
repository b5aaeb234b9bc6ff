import { fileURLToPath } from "node:url";
import { build } from "esbuild";
import { expect, test } from "vitest";

const MARKERS = { jsonpPolling: "createElement", verifyEnvelope: "subtle", BackplaneBus: "plain HTTP" };

async function bundle(names) {
  const resolveDir = fileURLToPath(new URL(".", import.meta.url));
  const contents = `export { ${names} } from "@tidewire/backplane-client";`;
  const options = { bundle: true, minify: true, write: false, format: "esm", tsconfigRaw: {} };
  return (await build({ stdin: { contents, resolveDir }, ...options })).outputFiles[0].text;
}

test.each(Object.entries(MARKERS))("%s is bundled only when it is imported", async (name, marker) => {
  expect(await bundle("Backplane")).not.toContain(marker);
  expect(await bundle(`Backplane, ${name}`)).toContain(marker);
});

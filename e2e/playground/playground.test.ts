import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { describe, test } from "vitest";
import { MARKUP, usePlayground } from "./support.js";

const start = usePlayground();

// They share one browser, so on a busy machine each takes as long as several.
describe.concurrent("the playground", { timeout: 240_000 }, () => {
  test("chat: two tabs talk through a drop, a stall and a restart", async (context) => {
    const open = await start(context);
    const [ada, bob] = [await open(), await open()];
    const both = (texts) =>
      Promise.all([ada, bob].map((tab) => tab.lists("#messages .received span", texts)));
    await ada.submit("Message", "hello");
    await both(["hello"]);

    await ada.survives("Drop", () => ada.submit("Message", "queued"));
    await both(["hello", "queued"]);
    await bob.lists("[role=alert]", [""]);

    const release = await ada.holdFault();
    // From within the page, since a slow machine would let the client notice the stall first, and send nothing.
    const field = ada.page.getByRole("textbox", { name: "Message" });
    await field.fill("in doubt");
    await field.evaluate((input) => {
      const status = document.querySelector("#fault-status");
      new MutationObserver((_, observer) => {
        if (!status.textContent.includes("Stall:")) return;
        observer.disconnect();
        input.form.requestSubmit();
      }).observe(status, { childList: true, characterData: true, subtree: true });
    });
    await ada.press("Stall");
    await ada.sees("[role=alert]", "“in doubt” may not have arrived");
    await ada.lists("#messages .rejected span", ["in doubt"]);
    release();
    await ada.endFault();

    await ada.survives("Restart");
    await bob.sees("[role=alert]", "Gap (session-lost)");
    await bob.submit("Message", "back");
    await ada.sees("#messages", "back");
    await bob.press("Dismiss");
    await bob.lists("[role=alert]", [""]);
  });

  test("orders: a stall fills the window and ends by itself, and each order arrives once", async (context) => {
    const open = await start(context);
    const tab = await open("orders/");
    await tab.page.getByLabel("Dish").fill(MARKUP);
    const release = await tab.holdFault();
    await tab.press("Stall");
    await tab.sees("#fault-status", "Stall:");
    await tab.page.getByLabel("Dish").pressSequentially("\n".repeat(10));
    await tab.sees("#window", "8 of 8 unacknowledged, 2 queued");
    await tab.lists("#slots .held", Array(8).fill(""));
    await tab.sees("#events", /Stall:.*reconnecting/);
    release();
    const done = Array.from({ length: 10 }, (_, index) => `#${index + 1} ${MARKUP}acknowledgedreceived`);
    await tab.lists("#orders tr", done);
    await tab.sees("#events", /Stall:.*reconnecting.*open/);
    await tab.sees("#window", "0 of 8 unacknowledged, 0 queued");
    await tab.lists("[role=alert]", [""]);
  });

  test("to-do: two tabs agree after each fault, and a failed change is reported", async (context) => {
    const open = await start(context);
    const [ada, bob] = [await open("todo/"), await open("todo/")];
    await ada.submit("New to-do", MARKUP);
    await ada.lists("#todos span", [MARKUP]);
    await ada.survives("Drop", async () => {
      await ada.press(`Delete ${MARKUP}`);
      await ada.sees("[role=alert]", `The change to “${MARKUP}” may not have arrived: HTTP 503`);
    });
    await bob.lists("#todos span", [MARKUP]);

    await ada.survives("Stall");
    await bob.page.getByRole("checkbox", { name: MARKUP }).click();
    await ada.lists("#todos :checked + span", [MARKUP]);

    await ada.survives("Restart");
    await bob.sees("[role=alert]", "Gap (checkpoint-expired)");
    await ada.press(`Delete ${MARKUP}`);
    await bob.lists("#todos li", []);
  });

  test("to-do: what is typed in an outage is kept, through a reload too, and saved in order", async (context) => {
    const open = await start(context);
    const { page, ...tab } = await open("todo/");
    const fault = (name, data) => page.request.post(new URL(`/faults/${name}`, page.url()).href, { data });
    const item = /\/liveresource\/todos\/\w+$/;
    await page.route(item, (route) => route.abort(), { times: 1 });
    const cutOff = page.waitForEvent("requestfailed", (request) => request.method() === "PUT");
    await tab.submit("New to-do", "first");
    await cutOff;
    await tab.lists("#todos span", ["first"]);

    await fault("refuse", { protocol: "liveresource", status: 503 });
    await tab.submit("New to-do", MARKUP);
    await tab.submit("New to-do", "second");
    await tab.lists("#unsent li", [MARKUP, "second"]);
    await page.reload();
    await tab.lists("#unsent li", [MARKUP, "second"]);
    await fault("clear", {});
    await tab.lists("#todos span", ["first", MARKUP, "second"]);
    await tab.lists("#unsent li", []);

    await page.route(item, (route) => route.fulfill({ status: 507 }));
    await tab.submit("New to-do", "no room");
    await tab.sees("[role=alert]", "The server refused “no room”: HTTP 507");
    await tab.lists("#unsent li", []);
  });

  test("login: widgets follow over both transports and through faults", async (context) => {
    const { expect } = context;
    const open = await start(context);
    const tab = await open("login/");
    await tab.sees("#interval", "5.0 s");
    await tab.submit("Name", MARKUP);
    await tab.lists(".widgets p", [`Welcome, ${MARKUP}`, `Commenting as ${MARKUP}`]);
    await tab.sees("#wire ol", /channel\/\[redacted]\?since=\w/);
    await tab.sees("#interval", /^[0-4]\.\d s/);
    const heights = (await tab.page.locator("#curve").getAttribute("d")).match(/[\d.]+(?=h)/g);
    expect(new Set(heights).size).toBeGreaterThan(1);

    await tab.survives("Drop");
    await tab.survives("Stall");
    await tab.lists("[role=alert]", [""]);
    await tab.switchTo("JSONP");
    await tab.sees("#wire ol", "jsonp");
    await tab.survives("Restart");
    await tab.sees("[role=alert]", "Gap (connection-lost)");
    await tab.press("Log out");
    await tab.lists(".widgets p", ["Welcome, guest", "Log in to comment"]);
  });

  test("upload: it can be cancelled, each fault cuts it off, and then a file arrives whole", async (context) => {
    const { expect } = context;
    const open = await start(context);
    const tab = await open("upload/");
    const startSample = async () => {
      await tab.press("Upload an 8 MB sample");
      await tab.sees("#received", /^\d\.\d MB of 8\.0 MB/);
    };
    await tab.sees("#note", "BlueRPC has one transport");
    await startSample();
    await tab.press("Cancel");
    await tab.sees("#outcome", "Cancelled sample.bin");
    await tab.lists("[role=alert]", [""]);

    for (const fault of ["Drop", "Stall", "Restart"]) {
      await startSample();
      await tab.survives(fault);
      await tab.sees("#outcome", "Cut off");
      await tab.sees("#events", new RegExp(`${fault}:.*Gap \\(connection-lost\\)`));
      await tab.sees("#events", new RegExp(`${fault}:.*sample.bin may not have arrived`));
    }

    const buffer = Buffer.alloc(300_000, "tide");
    await tab.page
      .getByLabel("File", { exact: true })
      .setInputFiles({ name: "<b>.bin", mimeType: "text/plain", buffer });
    await tab.press("Upload");
    await tab.lists("#outcome", [
      `Uploaded <b>.bin. SHA-256: ${createHash("sha256").update(buffer).digest("hex")}`,
    ]);
    expect(await tab.page.locator("progress").getAttribute("value")).toBe("1");
    await tab.sees("#wire ol", /request #\d+ "slowUpload".*chunk #\d+ <\d+ bytes>/);
  });

  test("orders: MBWS hides a drop but reports a restart, and MBLWS reports a drop", async (context) => {
    const open = await start(context);
    const tab = await open("orders/");
    await tab.survives("Drop", () => tab.press("Place order"));
    await tab.lists("#orders td", ["acknowledged", "received"]);
    await tab.sees("#wire ol", /message \["orders-\w+"] \{"id":1,.*acknowledge 1/);
    await tab.lists("[role=alert]", [""]);
    await tab.survives("Restart");
    await tab.sees("[role=alert]", "Gap (session-lost)");

    await tab.switchTo("MBLWS");
    await tab.survives("Drop", () => tab.sees("[role=alert]", "Gap (connection-lost)"));
    await tab.page.getByLabel("Keep ordering").check();
    await tab.lists("#order-3 td", ["sent", "received"]);
  });

  test.for([
    ["chat", "", "Message", "#messages .received span", ["eventsource", "long-polling", "websocket"]],
    [
      "to-do",
      "todo/",
      "New to-do",
      "#todos span",
      ["multiplex-stream", "stream", "multiplex-wait", "wait", "multiplex-ws"],
    ],
  ])("%s: every choice on the switch carries a message", async ([, path, label, items, choices], context) => {
    const open = await start(context);
    const tab = await open(path);
    for (const [index, choice] of choices.entries()) {
      await tab.switchTo(choice);
      await tab.submit(label, choice);
      await tab.lists(items, choices.slice(0, index + 1));
    }
    await tab.lists("[role=alert]", [""]);
  });

  test("each page shows and copies the code that it runs, links to its manual, and fits a phone", async (context) => {
    const { expect } = context;
    const open = await start(context);
    const { page, ...tab } = await open();
    await page.setViewportSize({ width: 320, height: 640 });
    await page.context().grantPermissions(["clipboard-read", "clipboard-write"]);
    for (const [link, folder, manual, label] of [
      ["Login", "login", "Backplane", "Name"],
      ["Orders", "orders", "MBWS and MBLWS", "Dish"],
      ["To-do", "todo", "LiveResource", "New to-do"],
      ["Upload", "upload", "BlueRPC"],
      ["Chat", "chat", "Bayeux", "Message"],
    ]) {
      await page.getByRole("navigation").getByRole("link", { name: link }).click();
      await tab.sees("[aria-current=page]", link);
      await tab.lists("#state", ["open"]);
      for (const control of await page.locator("#state, #faults button").all()) {
        const { y, height } = await control.boundingBox();
        expect(y >= 0 && y + height <= 640, `${link}: on the first screen`).toBe(true);
      }

      const source = readFileSync(new URL(`../demos/${folder}/client.js`, import.meta.url), "utf8");
      await tab.lists("#code code", [source]);
      await tab.press("Copy");
      await expect.poll(() => page.evaluate(() => navigator.clipboard.readText())).toBe(source);

      const [popup] = await Promise.all([
        page.waitForEvent("popup"),
        page.getByRole("link", { name: "Manual" }).click(),
      ]);
      expect(await popup.locator("h1").textContent()).toBe(manual);
      expect(
        await popup.evaluate(() => document.documentElement.scrollWidth - innerWidth),
      ).toBeLessThanOrEqual(0);
      await popup.close();

      if (label) {
        await tab.submit(label, "W".repeat(40));
        await tab.sees("#demo", "W".repeat(40));
      }
      expect(await page.evaluate(() => document.documentElement.scrollWidth), link).toBe(320);
    }
  });

  test("the manual's links lead on to pages and headings, and its samples stay text", async (context) => {
    const { expect } = context;
    const open = await start(context);
    const { page, ...tab } = await open();
    await page.goto(`${page.url()}manual/`);
    await expect
      .poll(() => page.locator("article img").evaluate((image) => image.naturalWidth))
      .toBeGreaterThan(0);
    await page.getByRole("link", { name: "in a page" }).click();
    await page.waitForFunction(() => scrollY > 0);
    expect((await page.locator("h2#in-a-page").boundingBox()).y).toBeLessThan(50);
    await tab.sees("article", '<script src="http://127.0.0.1:8080/dist/bayeux-client.min.js">');
    expect(await page.getByRole("cell", { name: "connectTimeoutMs", exact: true }).count()).toBe(1);

    await page.goto(new URL("?page=docs/none.md", page.url()).href);
    await tab.lists("h1", ["No such page"]);
  });

  test("a long name fits its field, and code is selected where there is no clipboard", async (context) => {
    const { expect } = context;
    const open = await start(context);
    const { page, ...tab } = await open();
    const name = page.getByLabel("Name");
    await name.fill("Margaret Hamilton-Smythe");
    for (const width of [1280, 1000, 360]) {
      await page.setViewportSize({ width, height: 640 });
      expect(await name.evaluate((field) => field.scrollWidth - field.clientWidth), `${width}`).toBe(0);
    }

    await page.evaluate(() => delete Navigator.prototype.clipboard);
    await tab.press("Copy");
    expect(await page.evaluate(() => String(getSelection()))).toContain("new Tidewire.BayeuxClient");
  });

  test("the wire log can be filtered and cleared", async (context) => {
    const { expect } = context;
    const open = await start(context);
    const { page, ...tab } = await open();
    const shown = "#wire li:visible b";
    await tab.submit("Message", "herring one");
    await tab.lists("#messages .received span", ["herring one"]);
    await page.getByLabel("Filter").fill("HERRING ↑");
    await tab.lists(shown, ["↑ out"]);
    await tab.submit("Message", "herring two");
    await tab.lists("#messages .received span", ["herring one", "herring two"]);
    await tab.lists(shown, ["↑ out", "↑ out"]);
    await page.getByLabel("Filter").fill("herring");
    await tab.lists(shown, ["↑ out", "↓ in", "↑ out", "↓ in"]);

    await tab.press("Clear");
    expect(await page.locator("#wire ol").textContent()).not.toContain("herring");
    await tab.submit("Message", "herring three");
    await tab.lists(shown, ["↑ out", "↓ in"]);
  });

  test("the keyboard alone sends, switches and starts a fault", async (context) => {
    const { expect } = context;
    const open = await start(context);
    const { page, ...tab } = await open();
    const { keyboard } = page;
    const focused = page.locator(":focus");
    async function tabTo(selector) {
      const target = focused.and(page.locator(selector));
      for (let step = 0; step < 5 && !(await target.count()); step++) await keyboard.press("Tab");
      expect(await target.evaluate((node) => getComputedStyle(node).outlineStyle)).toBe("solid");
    }
    await tabTo(".skip");
    await keyboard.press("Enter");
    await tabTo("[name=text]");
    await keyboard.type("by keys\n");
    await tab.lists("#messages .received span", ["by keys"]);
    await tabTo("#switch");
    await keyboard.press("End");
    await tab.lists("#transport", ["long-polling"]);
    await tabTo("button:text('Stall')");
    await keyboard.press("Space");
    await tab.sees("#fault-status", "Stall:");
    await tabTo("button:text('End fault')");
    await keyboard.press("Enter");
    await tab.sees("#fault-status", "ends by itself");
    expect(await focused.textContent()).toBe("End fault");
  });

  test("markup stays text, and the wire log is bounded, redacted and can be paused", async (context) => {
    const { expect } = context;
    const open = await start(context);
    const { page, ...tab } = await open();
    const publish = (texts) =>
      page.request.post(`${page.url()}bayeux`, {
        data: texts.map((text) => ({ channel: "/chat/room", data: { from: MARKUP, text } })),
      });
    await tab.sees("#wire ol", '"clientId":"[redacted]"');
    await tab.submit("Message", MARKUP);
    await tab.lists("#messages .received span", [MARKUP]);
    await publish(["x".repeat(5000)]);
    await tab.sees("#wire ol", /x … \(5\d{3} characters\)/);
    expect(await page.locator("main img").count()).toBe(0);

    const floodAndRead = async () => {
      for (let count = 0; count < 20; count++) await publish(["more"]);
      return page.locator("#wire ol").textContent();
    };
    await expect.poll(floodAndRead, { timeout: 60_000 }).not.toContain("x".repeat(100));
    expect(await page.locator("#wire li").count()).toBe(100);

    await page.getByLabel("Pause").check();
    await publish(["unlogged"]);
    await tab.sees("#messages", "unlogged");
    expect(await page.locator("#wire ol").textContent()).not.toContain("unlogged");
  });

  test("leaving the page ends its stall", async (context) => {
    const open = await start(context);
    const leaver = await open();
    await leaver.press("Stall");
    await leaver.sees("#fault-status", "Stall:");
    await leaver.page.close({ runBeforeUnload: true });
    await (await open()).lists("#state", ["open"]);
  });
});

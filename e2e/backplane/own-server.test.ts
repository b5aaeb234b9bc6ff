import { BackplaneBus } from "@tidewire/backplane-client";
import { startTestServer } from "@tidewire/test-server";
import { expect, onTestFinished, test } from "vitest";

const message = (type) => ({ source: "https://widget.test/", type });

async function setUp(password = "demo") {
  const server = await startTestServer();
  const options = { busName: "demo", username: "demo", password, intervalMs: 10, backoff: { maxMs: 10 } };
  const bus = new BackplaneBus({ serverBaseURL: server.urls.backplane, ...options });
  onTestFinished(() => bus.close().then(server.close));
  return { server, bus };
}

test("a bus is followed through an outage without a gap, and through a restart with one", async () => {
  const { server, bus } = await setUp();
  const gaps = [];
  bus.on("gap", ({ reason }) => gaps.push(reason));
  const loop = bus.messages();
  const roundTrip = async (type) => {
    await bus.post("c", [message(type)]);
    expect((await loop.next()).value).toMatchObject({ channel_name: "c", message: message(type) });
  };
  const outage = async (meanwhile) => {
    server.faults.refuse(503);
    await expect.poll(() => bus.state).toBe("reconnecting");
    meanwhile?.();
    server.faults.clear();
    await bus.connect();
  };
  await roundTrip("a");
  await outage();
  await roundTrip("b");
  expect(gaps).toEqual([]);
  await outage(() => server.faults.forget());
  await roundTrip("c");
  expect(gaps).toEqual(["connection-lost"]);
});

test("a wrong password fails every use", async () => {
  const { bus } = await setUp("wrong");
  for (const use of [() => bus.post("c", [message("a")]), () => bus.read(), () => bus.connect()]) {
    await expect(use()).rejects.toMatchObject({ code: "unauthorized" });
  }
});

import { MbwsClient } from "@tidewire/mbws-client";
import { expect, test } from "vitest";
import { brokerBehindCuts, exchange } from "./exchange.js";

test("100,000 messages cross at least 200 resets with none lost, repeated or reordered", async () => {
  const count = 100_000;
  const { relay, url } = await brokerBehindCuts(1, 60_000);
  const result = await exchange({ url, count, Client: MbwsClient });
  expect(result).toEqual({ acknowledged: count, received: count, wrong: 0, notices: [] });
  expect(relay.cuts()).toBeGreaterThanOrEqual(200);
});

import { writeFileSync } from "node:fs";
import { join } from "node:path";
import tls from "node:tls";
import { redisStore } from "@tidewire/server/redis";
import { expect, test, vi } from "vitest";
import { startApp } from "../../packages/server/test/support/app.js";
import { makeCertificates } from "../support/certificates.js";
import { keepRedis } from "./deployment.js";
import { freePorts, temporaryFolder } from "./processes.js";

const lookup = (_host, { all }, done) =>
  all ? done(null, [{ address: "127.0.0.1", family: 4 }]) : done(null, "127.0.0.1", 4);

/** Its certificate is for `localhost` and 127.0.0.1. With `announced`, it is a cluster of one that goes by that. */
async function startSecureRedis(announced?) {
  const { ca, server } = makeCertificates();
  const folder = temporaryFolder();
  const file = (name, text) => (writeFileSync(join(folder, name), text), join(folder, name));
  const [port, busPort] = await freePorts(2);
  const settings = {
    "tls-port": port,
    "tls-auth-clients": "no",
    "tls-cert-file": file("cert", server.cert),
    "tls-key-file": file("key", server.key),
    "tls-ca-cert-file": file("ca", ca),
    ...(announced && {
      "cluster-enabled": "yes",
      "cluster-port": busPort,
      "tls-cluster": "yes",
      "cluster-announce-ip": "127.0.0.1",
      "cluster-announce-hostname": "localhost",
      "cluster-preferred-endpoint-type": announced,
    }),
  };
  const redis = await keepRedis(
    ...Object.entries(settings).flatMap(([name, value]) => [`--${name}`, `${value}`]),
  );
  if (announced) {
    await redis.ask("cluster", "addslotsrange", 0, 16383);
    await expect.poll(() => redis.ask("cluster", "info"), { interval: 100 }).toContain("cluster_state:ok");
  }
  return { ca, port };
}

test.each([
  ["a host", "localhost", undefined, {}, ["localhost as localhost"]],
  ["no IP address", "127.0.0.1", undefined, {}, ["127.0.0.1 as undefined"]],
  ["the app's own choice", "shop.test", undefined, { servername: "localhost" }, ["shop.test as localhost"]],
  [
    "each server of a cluster",
    "127.0.0.1",
    "hostname",
    {},
    ["127.0.0.1 as undefined", "localhost as localhost"],
  ],
  [
    "the url's host to a server that has none",
    "localhost",
    "ip",
    {},
    ["localhost as localhost", "127.0.0.1 as localhost"],
  ],
])("SNI names %s", async (_, host, announced, own, greetings) => {
  const { ca, port } = await startSecureRedis(announced);
  const connect = vi.spyOn(tls, "connect");
  const url = `rediss://${host}:${port}`;
  const app = await startApp({
    store: redisStore({ url, cluster: !!announced, tls: { ca, lookup, ...own } }),
  });
  await app.mbws.send({ to: "a", body: "1" });
  const seen = connect.mock.calls.map(([{ host, servername }]) => `${host} as ${servername}`);
  expect([[...new Set(seen)], app.log]).toEqual([greetings, []]);
});

test.each([
  ["its address", [true, false], true],
  ["the url's host", [false, true], true],
  ["neither", [false, false], false],
])("a cluster's server with a certificate for %s", async (_, [forAddress, forHost], isTrusted) => {
  const { ca, port } = await startSecureRedis("ip");
  const connect = vi.spyOn(tls, "connect");
  function checkServerIdentity(name) {
    const isFirstContact = connect.mock.lastCall[0].host === "localhost";
    const isValid = isFirstContact || (name === "localhost" ? forHost : forAddress);
    return isValid ? undefined : new Error("another's certificate");
  }
  const url = `rediss://localhost:${port}`;
  const app = await startApp({
    store: redisStore({ url, cluster: true, tls: { ca, lookup, checkServerIdentity } }),
  });
  const sending = app.mbws.send({ to: "a", body: "1" });
  expect(
    await sending.then(
      () => true,
      () => false,
    ),
  ).toBe(isTrusted);
});

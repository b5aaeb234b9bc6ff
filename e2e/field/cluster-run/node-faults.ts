import { pause, times } from "../../../packages/server/test/support/app.js";
import { RETENTION_MS } from "./cluster.js";
import { joinCaller, sendByApp } from "./traffic.js";

/** Long enough for a `close()` that does not wait for the app's requests to be over. */
const SLOW_REQUEST_MS = 700;
/** The logs are trimmed by the other nodes, once a second at the least. */
export const LONG_CUT_MS = RETENTION_MS + 2000;

export const untilStoreIs = (round, node, isReady) =>
  round.until(`storeReady to be ${isReady}`, async () =>
    (await node.stats()).storeReady === isReady ? [] : [`node ${node.index}`],
  );

async function restart(round, node) {
  await node.start();
  node.status = "serving";
  await untilStoreIs(round, node, true);
}

export async function kill(round, { node }) {
  round.allow("kill", node);
  node.status = "down";
  await node.end("SIGKILL");
  await restart(round, node);
}

/** Stops a node as the manual says, while a BlueRPC stream and the app's own requests are under way. */
export async function drain(round, { node }) {
  const caller = await joinCaller(round, "BlueRPC caller with a stream", node.index);
  const streaming = round.send(caller, { length: 10, holdKey: "stream" });
  const apps = round.parties
    .filter(({ isApp, home }) => isApp && home === node.index)
    .map(({ protocol, topic }) =>
      round.addParty(`the app's slow ${protocol} request at node ${node.index}`, {
        ...{ protocol, topic, isApp: true, nodes: new Set([node.index]) },
        transmit: (message) => sendByApp(round, protocol, node.ask, message),
      }),
    );
  const requests = apps.map((app) => round.send(app, { holdKey: "request" }));
  for (const party of [caller, ...apps]) party.outlasts = "drain";
  await round.untilReported(node, "holding", "stream");
  await round.untilReported(node, "holding", "request", apps.length);

  round.allow("drain", node);
  node.status = "draining";
  const exiting = node.end("SIGTERM").finally(() => (node.status = "down"));
  await round.untilReported(node, "draining");
  await round.within("calls beside an open stream", Promise.all(times(5, () => round.send(caller))));
  node.release("stream");
  await round.within("the stream to end", streaming);
  await pause(SLOW_REQUEST_MS);
  node.release("request");
  await round.within("the app's requests", Promise.all(requests));
  const code = await round.within("the node to exit", exiting);
  if (code !== 0) round.report("node crashed", `node ${node.index} left its drain with the code ${code}`);
  await restart(round, node);
}

/** Keeps a node from Redis for `durationMs` after `meanwhile` has finished. */
export function cut(round, { node, durationMs, meanwhile = () => undefined }) {
  return round.keepFromLogs("cut", node, async () => {
    try {
      await node.cutFromRedis();
      await untilStoreIs(round, node, false);
      await meanwhile();
      await pause(durationMs);
    } finally {
      await node.rejoinRedis();
    }
    await untilStoreIs(round, node, true);
  });
}

export async function longCut(round, { node, meanwhile }) {
  await cut(round, { node, meanwhile, durationMs: LONG_CUT_MS });
  const readers = round.parties.filter(({ hasCursor, home }) => hasCursor && home === node.index);
  await round.until("a gap that shows that the log had moved on", () =>
    readers.filter(({ gaps }) => gaps.length === 0).map(({ name }) => name),
  );
}

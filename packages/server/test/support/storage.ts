import { expect, onTestFinished } from "vitest";
import { encodeFrame } from "../../../mbws-client/src/wire/encode.js";
import { group } from "../../src/base/options.js";
import { Reporter } from "../../src/base/reporter.js";
import { MBWS_RULES } from "../../src/mbws/options.js";
import { times } from "./app.js";
import { storeUnderTest } from "./store.js";

export function openStorage(warn = () => undefined) {
  const storage = storeUnderTest().open(new Reporter({ warn, error: (line) => expect.soft(line).toBe("") }));
  onTestFinished(() => storage.close());
  return storage;
}

const frameOf = (to, body, more) => ({
  type: 3,
  addresses: [to].flat(),
  contentType: "",
  properties: [],
  body,
  ...more,
});

/** A broker on the store under test. */
export function setUp(options = {}) {
  const warnings = [];
  const broker = openStorage((line) => warnings.push(line)).broker("a", {
    ...group(MBWS_RULES)(options, "mbws"),
    maxConnectionsPerUser: 2,
  });
  onTestFinished(() => broker.close());

  /** A client that takes down what it is told. */
  async function join(sessionOptions = {}, name = "", numbers = []) {
    const client = { frames: [], received: 0, fate: undefined, space: Infinity, wasPaused: false };
    const session = broker.join(
      {
        connected: (given, received) => Object.assign(client, { name: given, recovered: received }),
        refused: (reason) => (client.fate = reason),
        evicted: () => (client.fate = "evicted"),
        stored: (received) => (client.received = received),
        room: () => client.space,
        deliver: (frame) => client.frames.push(frame),
        setPaused: (paused) => (client.wasPaused ||= paused),
      },
      { recoverable: true, addresses: [], userId: "ada", ...sessionOptions },
    );
    if (sessionOptions.recoverable !== false) {
      session.connect({ type: 1, name, numbers });
      await expect.poll(() => client.name ?? client.fate).toBeDefined();
    }
    if (!client.fate) session.resume();
    return Object.assign(client, {
      session,
      bodies: () => client.frames.map(({ body }) => body),
      put(...args) {
        const frame = frameOf(...args);
        const data = encodeFrame(frame, "code-points");
        session.put(frame, data, Buffer.byteLength(data));
      },
      acknowledge: (sequence) => (session.acknowledge(sequence), session.resume()),
    });
  }
  const send = (...args) => broker.send(frameOf(...args), 20);
  const fill = async (address, count) => void (await Promise.all(times(count, (n) => send(address, `${n}`))));
  return { broker, warnings, join, send, fill, count: () => broker.stats().messages };
}

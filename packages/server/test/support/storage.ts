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

  /** A party that takes down what it is told. */
  async function join(terms = {}, name = "", numbers = []) {
    const party = { frames: [], received: 0, fate: undefined, space: Infinity, wasPaused: false };
    const membership = broker.join(
      {
        connected: (given, received) => Object.assign(party, { name: given, recovered: received }),
        turnedAway: (reason) => (party.fate = reason),
        evicted: () => (party.fate = "evicted"),
        stored: (received) => (party.received = received),
        room: () => party.space,
        deliver: (frame) => party.frames.push(frame),
        setPaused: (paused) => (party.wasPaused ||= paused),
      },
      { recoverable: true, addresses: [], userId: "ada", ...terms },
    );
    if (terms.recoverable !== false) {
      membership.connect({ type: 1, name, numbers });
      await expect.poll(() => party.name ?? party.fate).toBeDefined();
    }
    if (!party.fate) membership.resume();
    return Object.assign(party, {
      membership,
      bodies: () => party.frames.map(({ body }) => body),
      put(...args) {
        const frame = frameOf(...args);
        const data = encodeFrame(frame, "code-points");
        membership.put(frame, data, Buffer.byteLength(data));
      },
      acknowledge: (sequence) => (membership.acknowledge(sequence), membership.resume()),
    });
  }
  const send = (...args) => broker.send(frameOf(...args), 20);
  const fill = async (address, count) => void (await Promise.all(times(count, (n) => send(address, `${n}`))));
  return { broker, warnings, join, send, fill, count: () => broker.stats().messages };
}

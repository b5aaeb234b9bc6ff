import { MbwsClient } from "@tidewire/mbws-client";
import { onTestFinished, vi } from "vitest";
import { fakeWebSockets, useFakeTimers } from "../../../transport/test/support/fake-socket.js";

export const tick = (ms = 0) => vi.advanceTimersByTimeAsync(ms);

/** A text frame to or from the address "q". */
export const frameOf = (body) => `3 1 1 q0 0 ${body}`;

/** A record of how a promise has settled so far. */
export function track(promise) {
  const outcome = { status: "pending" };
  promise.then(
    () => (outcome.status = "resolved"),
    (error) => Object.assign(outcome, { status: error.code ?? error, error }),
  );
  return outcome;
}

/** A client on fake timers, whose broker is played by the test, frame by frame. */
export function scripted(options = {}) {
  useFakeTimers();
  const { WebSocket, sockets } = fakeWebSockets();
  const client = new MbwsClient("ws://127.0.0.1/mbws", { WebSocket, backoff: { maxMs: 1 }, ...options });
  const [gaps, errors] = [[], []];
  client.on("gap", (gap) => gaps.push(gap.reason)).on("error", (error) => errors.push(error));
  onTestFinished(() => void client.close());

  /** Accepts the client's next socket, and answers its Connect with `reply` unless that is null. */
  async function accept(reply = options.protocol === "mblws" ? null : "1 2 c10 ") {
    void client.connect();
    await tick(1);
    const socket = sockets.at(-1);
    socket.accept();
    await tick();
    if (reply) socket.receive(reply);
    await tick();
    return socket;
  }

  /** Subscribes a handler that finishes only when told to. */
  function slowHandler() {
    const bodies = [];
    let release;
    client.subscribe(({ body }) => {
      bodies.push(body);
      return new Promise((resolve) => (release = resolve));
    });
    async function finish(count = 1) {
      for (let done = 0; done < count; done++) {
        await tick();
        release();
      }
      await tick();
    }
    return { bodies, finish };
  }

  const send = (body, operation) => track(client.send({ to: "q", body }, operation));
  return { client, sockets, gaps, errors, accept, send, slowHandler };
}

export const deliver = (socket, ...bodies) => bodies.forEach((body) => socket.receive(frameOf(body)));
export const statuses = (sends) => sends.map(({ status }) => status);
export const acksOn = (socket) => socket.sent.filter((frame) => frame[0] === "2");

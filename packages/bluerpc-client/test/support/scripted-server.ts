import { BlueRpcClient } from "@tidewire/bluerpc-client";
import { onTestFinished, vi } from "vitest";
import { fakeWebSockets, useFakeTimers } from "../../../transport/test/support/fake-socket.js";
import { mailbox, toFrame } from "./frames.js";

export const settle = (ms = 0) => vi.advanceTimersByTimeAsync(ms);
export const outcome = (promise) => promise.catch((error) => error);

/** A client on fake timers and browser-style sockets, whose server is played by the test. */
export function scriptedClient(options = {}, { accept = true } = {}) {
  useFakeTimers();
  const { WebSocket, sockets } = fakeWebSockets((socket) => {
    const box = mailbox();
    Object.assign(socket, box, { onSend: box.put, reply: (message) => socket.receive(toFrame(message)) });
    if (accept) socket.accept();
  });
  const rpc = new BlueRpcClient("ws://127.0.0.1/rpc", { WebSocket, ...options });
  const events = { state: [], gap: [], error: [] };
  for (const name of Object.keys(events)) rpc.on(name, (value) => events[name].push(value));
  onTestFinished(() => void rpc.close());
  return { rpc, sockets, events };
}

/** The same, already open. */
export async function openClient(options) {
  const scripted = scriptedClient(options);
  await scripted.rpc.connect();
  const [server] = scripted.sockets;
  /** Makes a call that the server answers with `result`. */
  const answered = async (result, param = null) => {
    const call = scripted.rpc.call("method", param);
    const [, id, , sent] = await server.next();
    server.reply([2, id, result]);
    return { value: await call, sent };
  };
  /** All that the client has sent and the test has not taken. */
  const sent = async (ms) => (await settle(ms), server.rest());
  return { ...scripted, server, answered, sent };
}

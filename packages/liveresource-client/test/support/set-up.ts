import { LiveResource } from "@tidewire/liveresource-client";
import { onTestFinished, vi } from "vitest";
import { fakeWebSockets, useFakeTimers } from "../../../transport/test/support/fake-socket.js";

export const ORIGIN = "http://example.test";
export const advance = (ms = 0) => vi.advanceTimersByTimeAsync(ms);

/** Records a resource's data events as [name, argument] pairs, and closes it when the test ends. */
export function record(resource) {
  const events = [];
  const errors = [];
  resource.on("error", (error) => errors.push(error));
  for (const name of ["gap", "value", "removed", "child-added", "child-changed", "child-removed"])
    resource.on(name, (...args) => events.push([name, ...args]));
  onTestFinished(() => resource.close());
  return { resource, events, errors };
}

/** A server that the test plays by hand, request by request, on a fake clock. */
export function scriptedServer() {
  useFakeTimers();
  vi.spyOn(Math, "random").mockReturnValue(0.5);
  const requests = [];
  const { WebSocket, sockets } = fakeWebSockets();
  const fetch = (url, { method, headers, body, credentials, signal }) =>
    new Promise((resolve, reject) => {
      signal.addEventListener("abort", () => reject(signal.reason));
      requests.push({
        target: url.replace(ORIGIN, ""),
        method,
        headers: Object.fromEntries(headers),
        body,
        credentials,
        signal,
        fail: () => (reject(new TypeError("fetch failed")), advance()),
        /** A string is sent as it is, and anything else as JSON. */
        reply(status, headers = {}, content) {
          const text =
            content === undefined || typeof content === "string" ? content : JSON.stringify(content);
          resolve(new Response(text ?? null, { status, headers }));
          return advance();
        },
        async stream() {
          let controller;
          const stream = new ReadableStream({ start: (given) => void (controller = given) });
          resolve(new Response(stream, { headers: { "content-type": "text/event-stream" } }));
          await advance();
          return {
            write: (text) => (controller.enqueue(Buffer.from(text)), advance()),
            end: () => (controller.close(), advance()),
          };
        },
      });
    });
  const unanswered = () => requests.filter(({ signal }) => !signal.aborted);

  return {
    fetch,
    sockets,
    unanswered,
    follow: (source, options = {}) =>
      record(
        typeof source === "string"
          ? new LiveResource(ORIGIN + source, { fetch, WebSocket, ...options })
          : new LiveResource({ fetch, WebSocket, ...source }),
      ),
    /** Waits for the next request, and throws unless it is for `target`. */
    async next(target) {
      for (let ms = 0; ms < 5000 && unanswered().length === 0; ms += 5) await advance(5);
      const [request] = unanswered();
      if (request?.target !== target)
        throw new Error(`Expected a request for ${target}, not ${request?.target}`);
      requests.splice(0, requests.indexOf(request) + 1);
      return request;
    },
    async answer(target, ...reply) {
      const request = await this.next(target);
      await request.reply(...reply);
      return request;
    },
    /** Accepts the latest socket and acknowledges what has been sent on it. */
    async acceptSocket() {
      const socket = sockets.at(-1);
      const push = (message) => (socket.receive(JSON.stringify(message)), advance());
      socket.accept();
      await advance();
      for (const text of socket.sent) await push({ id: JSON.parse(text).id, type: "subscribed" });
      return { socket, push, sent: () => socket.sent.map((text) => JSON.parse(text)) };
    },
  };
}

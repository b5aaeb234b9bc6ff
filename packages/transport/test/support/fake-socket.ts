import { onTestFinished, vi } from "vitest";

/** Fake timers until the test ends. */
export function useFakeTimers() {
  vi.useFakeTimers();
  onTestFinished(() => void vi.useRealTimers());
}

/** A browser-style WebSocket class for the `WebSocket` option; the test plays the server through `sockets`. */
export function fakeWebSockets(onCreate?) {
  const sockets = [];
  class FakeWebSocket {
    protocol = "";
    bufferedAmount = 0;
    sent = [];
    closedWith;
    /** Set by a test that wants to answer. */
    onSend;

    constructor(url, protocols = []) {
      Object.assign(this, { url, protocols });
      sockets.push(this);
      if (onCreate) queueMicrotask(() => onCreate(this));
    }

    send(data) {
      const copy = typeof data === "string" ? data : Uint8Array.from(data);
      this.sent.push(copy);
      if (this.onSend) queueMicrotask(() => this.onSend(copy));
    }

    close(code) {
      if (code !== 1000 && !(code >= 3000 && code <= 4999)) throw new Error(`A browser cannot send ${code}`);
      this.closedWith ??= code;
    }

    accept(protocol = this.protocols[0] ?? "") {
      this.protocol = protocol;
      this.onopen();
    }

    receive(data) {
      this.onmessage({ data: typeof data === "string" ? data : Uint8Array.from(data).buffer });
    }

    drop(code = 1006, reason = "") {
      this.onclose({ code, reason });
    }
  }
  return { WebSocket: FakeWebSocket, sockets };
}

/** A page whose lifecycle events the test fires. */
export function fakePage() {
  const window = new EventTarget();
  const document = Object.assign(new EventTarget(), {
    visibilityState: "visible",
    baseURI: "http://127.0.0.1/app/",
  });
  const listeners = new Set();
  vi.stubGlobal("document", document);
  vi.stubGlobal("addEventListener", (type, listener) => {
    listeners.add(listener);
    window.addEventListener(type, listener);
  });
  vi.stubGlobal("removeEventListener", (type, listener) => {
    listeners.delete(listener);
    window.removeEventListener(type, listener);
  });
  return {
    document,
    listeners,
    fire(type, fields = {}) {
      const target = ["resume", "freeze", "visibilitychange"].includes(type) ? document : window;
      target.dispatchEvent(Object.assign(new Event(type), fields));
    },
  };
}

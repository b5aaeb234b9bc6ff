import { type Attempt, httpRequest, openEventStream, openSocket, parseJson } from "@tidewire/transport";

/** What a transport is given for one link. */
export interface Wire {
  attempt: Attempt;
  url: URL;
  /** Takes messages that arrive outside any response, with their size. */
  receive(batch: unknown, size: number): void;
}

/** One open transport. */
export interface Carrier {
  /**
   * Sends a JSON array, and resolves once it can take more: over HTTP with the response, else with
   * undefined. `holdMs` is given for a handshake or connect, which change nothing and may be held that long.
   */
  send(json: string, holdMs?: number): Promise<unknown>;
  /** Set where a request can hold less than the `maxBatchBytes` option. */
  maxBatchBytes?: number;
  /** Opens the stream on which the session's events arrive. */
  listen?(clientId: string, onLife: () => void): Promise<void>;
}

/** A way of carrying Bayeux messages, such as the imported `callbackPolling`. */
export interface BayeuxTransport {
  /** Its `connectionType`. */
  readonly name: string;
  /** @internal */
  open(wire: Wire): Carrier | Promise<Carrier>;
}

/** The transports that are chosen by name. `http-polling` is the draft's. */
export type TransportName = "websocket" | "eventsource" | "long-polling" | "http-polling";

const MAX_SOCKET_BUFFER_BYTES = 1024 * 1024;

/** CometD's Node server decodes each network chunk alone, which spoils a character that straddles two. */
const toAscii = (json: string): string =>
  json.replace(/[\u0080-\uffff]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`);

// `trusted` throughout: the address is the app's own, or a host that the app's server has advised.
export function poster({ attempt, url }: Omit<Wire, "receive">, asForm: boolean): Carrier {
  const headers = {
    accept: "application/json",
    "content-type": asForm ? "application/x-www-form-urlencoded" : "application/json",
  };
  return {
    async send(json, holdMs) {
      const { text } = await httpRequest(attempt, {
        url,
        headers,
        trusted: true,
        method: "POST",
        // Not URLSearchParams: it writes a space as +, which some servers leave as it is.
        body: asForm ? `message=${encodeURIComponent(json)}` : toAscii(json),
        safe: holdMs !== undefined,
        maxSilenceMs: (holdMs ?? 0) + attempt.endpoint.connectTimeoutMs,
      });
      return holdMs && !text ? [] : parseJson(text);
    },
  };
}

async function openWebSocket({ attempt, url, receive }: Wire): Promise<Carrier> {
  const socket = openSocket(attempt, {
    url,
    trusted: true,
    onMessage: (data) =>
      receive(parseJson(typeof data === "string" ? data : new TextDecoder().decode(data)), data.length),
  });
  await socket.opened;
  return {
    send(json) {
      socket.send(json);
      return socket.drain(MAX_SOCKET_BUFFER_BYTES);
    },
  };
}

function openEventSource(wire: Wire): Carrier {
  const { attempt } = wire;
  return {
    ...poster(wire, false),
    async listen(clientId, onLife) {
      const url = new URL(wire.url);
      const segment = `/${encodeURIComponent(clientId)}`;
      url.pathname = url.pathname.replace(/\/$/, "") + segment;
      // Faye takes the id from after the last slash of the whole address, query included.
      if (url.search) url.search += `&client=${segment}`;
      // Some proxies pass the headers and hold the body, so the first byte counts. A native EventSource hides it.
      await attempt.race(
        new Promise<void>((resolve, reject) => {
          const opened = openEventStream(attempt, {
            url,
            trusted: true,
            onEvent: (data) => wire.receive(parseJson(data), data.length),
            onLife() {
              resolve();
              onLife();
            },
          });
          opened.then(() => attempt.endpoint.options.EventSource && resolve(), reject);
        }),
      );
    },
  };
}

export const BUILT_IN: Record<TransportName, BayeuxTransport["open"]> = {
  websocket: openWebSocket,
  eventsource: openEventSource,
  "long-polling": (wire) => poster(wire, false),
  "http-polling": (wire) => poster(wire, true),
};

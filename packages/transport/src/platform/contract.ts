/**
 * What differs between browsers and Node. `#platform` resolves to `browser.ts`, or under the
 * `node` export condition to `node/index.ts`.
 */
import type { TidewireError } from "../base/errors.js";
import type { ClientOptions } from "../base/options.js";

/** What a platform reads of a client's settings. */
interface Settings {
  readonly options: ClientOptions;
  readonly maxMessageBytes: number;
}

export interface CookieJar {
  /** Adds the cookies due to `url`: with `onlyItsOwn`, only those that its own origin set. */
  attach(url: URL, headers: Headers, onlyItsOwn?: boolean): void;
  /** Takes in the `Set-Cookie` lines of a reply. */
  store(url: URL | string, lines: readonly string[]): void;
}

/** A request, much as `fetch` takes it. */
export interface Sending extends Pick<RequestInit, "credentials" | "redirect"> {
  method: string;
  /** The app's and the protocol's. */
  headers: Headers;
  body: string | undefined;
  /** Not its signal, which is slow to make and is not always needed. Without one, the request outlives the page. */
  controller: AbortController | undefined;
}

/** What we use of a `ReadableStream`. */
export interface Body {
  getReader(): { read(): Promise<{ value?: Uint8Array | undefined }>; cancel(): Promise<void> };
  cancel(): Promise<void>;
}

/** What we use of a `Response`. Only one with no `body` needs `arrayBuffer`. */
export type Reply = Pick<Response, "status" | "headers" | "url" | "redirected"> &
  Partial<Pick<Response, "arrayBuffer" | "type">> & {
    body: Body | null;
    /** A proxy has refused the tunnel, so this is not the server's word and nothing reached it. */
    isFromProxy?: boolean;
  };

/** The attempt that a request belongs to. */
export interface Sender {
  readonly endpoint: Settings;
  readonly cookies: CookieJar | undefined;
  readonly endedBy: TidewireError | undefined;
  onEnd(listener: () => void): () => void;
}

/** Sends a request, with cookies, and follows its redirects. `protocolHeaders` are those that are not the app's. */
export type Send = (
  from: Sender,
  url: URL,
  sending: Sending,
  protocolHeaders?: Record<string, string>,
) => Promise<Reply>;

/** What the platform can tell of a request that failed. */
export interface Failure {
  message: string;
  sentNothing: boolean;
}

/** What a socket with the standard interface can use. */
export interface StandardDialRequest {
  endpoint: Settings;
  url: URL;
  headers: Headers;
  protocols: string[];
  onOpen(): void;
  onMessage(data: string | Uint8Array): void;
  /** The socket failed, and the platform can say more than a close code would. */
  onError(error: TidewireError): void;
  onClose(code: number, reason: string): void;
}

/** What only Node's sockets can use. */
export interface NodeDialRequest {
  cookies: CookieJar | undefined;
  compression: boolean;
  isBatched?: boolean | undefined;
  /** A ping frame arrived. Browsers hide them. */
  onPing(payload: Uint8Array): void;
  onPong(payload: Uint8Array): void;
  /** The platform is about to close over a frame that it will not take. Browsers give no warning. */
  onRefusing(): void;
  /** A part of a message arrived. Browsers hide that. */
  onProgress(): void;
  /** A write has finished. Browsers have no such signal. */
  onFlushed(): void;
}

export type DialRequest = StandardDialRequest & NodeDialRequest;

export interface RawSocket {
  protocol(): string;
  bufferedBytes(): number;
  /** Has copied `data` by the time it returns. */
  send(data: string | Uint8Array, compress: boolean): void;
  /** Stands for all that has been sent so far. */
  mark(): number;
  /** Whether all that `mark` stands for has left the process. */
  hasSent(mark: number): boolean;
  /** Whether a write has failed, so that the latest frame cannot have left whole. Browsers cannot tell. */
  hasFailed?(): boolean;
  /** Resolves once the close frame has left, where that can be known. */
  close(code: number): Promise<void> | void;
  /** Whether it waits for the answer to its close frame. A socket that has `finish` need not say. */
  isClosing?(): boolean;
  /**
   * Leaves without waiting for the peer, and where it can, without the close frame that would end a session
   * there. On a socket that still `works`, what it has been given goes out first.
   */
  abandon(works: boolean): void;
  /** Calls back after the event loop has had a turn. It is there if `onFlushed` and `onProgress` are called. */
  defer?(listener: () => void): void;
  /** Closes with 1000, and resolves once the peer has shown that it has all that was sent. Browsers cannot tell. */
  finish?(): Promise<void>;
  /** Sends a ping frame, whose answer goes to `onPong`. Browsers cannot. */
  ping?(payload?: string): void;
  /** Stops or restarts reading from the network. Browsers cannot. */
  setPaused?(paused: boolean): void;
}

/** What a socket that carries only text needs. It has no headers, cookies or subprotocols. */
export type TextDialRequest = Omit<StandardDialRequest, "headers" | "protocols"> &
  Pick<NodeDialRequest, "onProgress">;

export type DialText = (request: TextDialRequest) => Pick<RawSocket, "close" | "abandon"> & {
  send(text: string, compress: boolean): void;
};

export type Dial = (request: DialRequest) => RawSocket;

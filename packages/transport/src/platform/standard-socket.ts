import { checkArgument, TidewireError } from "../base/errors.js";
import { bytesOf, tagOf } from "../base/realms.js";
import type { DialText, RawSocket, StandardDialRequest, TextDialRequest } from "./contract.js";

/** Browsers may send only 1000 and 3000 to 4999, so 1008 goes out as 4008. */
const allowedCloseCode = (code: number): number => (code > 1000 && code < 2000 ? code + 3000 : code);

/** A browser hands this much straight to its network process, though it reports that only later. */
const HANDED_OVER_BYTES = 65_536;

const CLOSING = 2;

/** Opens the browser's `WebSocket`, or a replacement with the same interface. The caller listens for messages. */
function connect(request: Omit<TextDialRequest, "onProgress">, protocols: string[]): WebSocket {
  const Socket = (request.endpoint.options.WebSocket ?? globalThis.WebSocket) as typeof WebSocket | undefined;
  checkArgument(Socket, "WebSocket is not available here");
  const socket = new Socket(request.url.href.replace("http", "ws"), protocols);
  socket.onopen = request.onOpen;
  socket.onclose = ({ code, reason }) => request.onClose(code, reason);
  // Some implementations send no close event after failing to connect.
  socket.onerror = () => request.onClose(1006, "");
  return socket;
}

export const dialStandardText: DialText = (request) => {
  const socket = connect(request, []);
  socket.onmessage = ({ data }: MessageEvent<unknown>) => request.onMessage(String(data));
  return {
    send: (text) => socket.send(text),
    close: (code) => socket.close(code),
    abandon: () => socket.close(4000),
  };
};

export function dialStandard(request: StandardDialRequest, handedOverBytes = HANDED_OVER_BYTES): RawSocket {
  checkArgument(
    request.headers.keys().next().done,
    "A browser's WebSocket cannot send `headers`; use a cookie or a token in the URL",
  );
  const socket = connect(request, request.protocols);
  socket.binaryType = "arraybuffer";
  socket.onmessage = ({ data }: MessageEvent<unknown>) => {
    const message = typeof data === "string" ? data : bytesOf(data);
    // A mock may pass on whatever it was given, and go on using it.
    if (message !== undefined) request.onMessage(ArrayBuffer.isView(data) ? message.slice() : message);
    else
      request.onError(
        new TidewireError("protocol", `The WebSocket ignored binaryType and gave a ${tagOf(data)}`),
      );
  };
  /** Text takes at least its length in bytes. */
  let sentLength = 0;
  // workerd and some mocks have no `bufferedAmount`.
  const bufferedBytes = (): number => socket.bufferedAmount || 0;
  return {
    protocol: () => socket.protocol,
    bufferedBytes,
    send(data) {
      sentLength += data.length;
      // A replacement or a mock may read the bytes later.
      socket.send(typeof data === "string" ? data : new Uint8Array(data));
    },
    mark: () => sentLength,
    hasSent: (mark) => bufferedBytes() - (sentLength - mark) <= handedOverBytes,
    close: (code) => socket.close(allowedCloseCode(code)),
    isClosing: () => socket.readyState === CLOSING,
    abandon: () => socket.close(4000),
  };
}

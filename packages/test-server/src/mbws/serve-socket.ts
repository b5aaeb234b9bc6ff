import type { Duplex } from "node:stream";
import { corkBursts, startTimer } from "@tidewire/transport/internal";
import type { WebSocket } from "ws";
import { Downlink } from "../downlink.js";
import type { Broker } from "./broker.js";
import { type Greeting, Peer } from "./peer.js";

/** A client that reads nothing gets no more than this, and one message, written for it. */
const MAX_UNSENT_BYTES = 256 * 1024;

/** Joins an accepted WebSocket, and the stream beneath it, to the broker. */
export function serveSocket(broker: Broker, socket: WebSocket, stream: Duplex, greeting: Greeting): void {
  const { heartbeatMs, silenceTimeoutMs } = broker.settings;
  const beforeFrame = corkBursts(stream, process.nextTick);
  const downlink = new Downlink();
  // Nothing can be sent once the close handshake has begun, which is some time before `close` fires.
  const congested = (): boolean =>
    socket.readyState !== socket.OPEN || socket.bufferedAmount > MAX_UNSENT_BYTES;
  const peer = new Peer(
    broker,
    {
      congested,
      send(data) {
        beforeFrame();
        downlink.sent(data.length);
        socket.send(data);
      },
      ping() {
        downlink.pinged();
        socket.ping();
      },
      setPaused: (paused) => (paused ? socket.pause() : socket.resume()),
      close(code, reason) {
        // A paused socket would never read the answer.
        socket.resume();
        socket.close(code, reason);
      },
      terminate: () => socket.terminate(),
    },
    greeting,
  );

  // Counted in beats, so that neither the wall clock nor a stall of ours can add to it.
  let silentBeats = 0;
  const beat = (): void => {
    cancelBeat = startTimer(heartbeatMs, beat);
    // An MBLWS client stops reading, and so stops answering pings, to slow us down.
    if (downlink.wasBusyFor(heartbeatMs) || !greeting.recoverable || socket.isPaused) silentBeats = 0;
    // While we do not read we cannot see its pongs, and it may be the one consumer that can make room.
    if (socket.isPaused) peer.answered();
    if (silentBeats++ * heartbeatMs >= silenceTimeoutMs) socket.terminate();
    else peer.heartbeat();
  };
  let cancelBeat = startTimer(heartbeatMs, beat);

  // `ws` closes by itself over a frame that is too large, and the messages before it are owed their acknowledgement.
  const close = socket.close.bind(socket);
  socket.close = (code, reason) => {
    peer.closing();
    close(code, reason);
  };
  socket.on("message", (data: Buffer, binary) => peer.receive(data, binary));
  socket.on("pong", () => {
    downlink.answered();
    peer.answered();
  });
  socket.on("ping", (payload) => congested() || socket.pong(payload));
  // `ws` has refused a frame and is closing. It would report that as 1006, which keeps the connection.
  socket.on("error", () => peer.closed(1002));
  socket.on("close", (code) => peer.closed(code));
  stream.on("data", () => (silentBeats = 0));
  stream.on("drain", () => peer.resume());
  stream.on("close", () => cancelBeat());
}

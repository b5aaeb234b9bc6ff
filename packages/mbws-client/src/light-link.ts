import { type Attempt, TidewireError, watchSilence } from "@tidewire/transport";
import { type Frame, MESSAGE } from "./frame.js";
import { openFrameSocket } from "./frame-socket.js";
import type { Link, LinkHost } from "./link.js";
import { fromFrame } from "./message.js";
import { DEFAULT_MAX_SILENCE_MS } from "./options.js";

/** Opens an MBLWS link. Nothing is acknowledged, so only TCP can slow either side. */
export async function openLightLink(attempt: Attempt, host: LinkHost): Promise<Link> {
  const { settings } = host;
  const { buffer } = host.dispatcher;
  let heard: (() => void) | undefined = undefined;
  let paused = false;
  let draining: Promise<void> | undefined;

  const receive = (frame: Frame, bytes: number): void => {
    heard?.();
    if (frame.type !== MESSAGE) return;
    if (!buffer.fits(bytes)) {
      if (!socket.setPaused(true)) {
        return host.overflowed(new TidewireError("limit", "Messages outgrew the buffer option"));
      }
      // What Node has already read still arrives, so the buffer can overshoot by that much.
      paused = true;
    }
    buffer.push({ message: fromFrame(frame), bytes });
    host.received();
  };
  const socket = openFrameSocket(attempt, settings, receive, () => heard?.());
  await socket.opened;
  attempt.onEnd(host.lost);
  const { ping } = socket;
  // Replacing the socket can lose messages, and without pings a healthy one looks just as silent as a dead one.
  const idleMs = settings.maxSilenceMs ?? (ping ? DEFAULT_MAX_SILENCE_MS : Infinity);
  // While we do not read, the silence is our own.
  heard = watchSilence(attempt, () => idleMs, ping && (() => (paused ? heard?.() : ping())));

  return {
    attempt,
    fits(bytes) {
      const unsentBytes = socket.bufferedBytes();
      if (unsentBytes === 0 || unsentBytes + bytes <= settings.window.maxBytes) return true;
      draining ??= socket.drain(0).then(
        () => {
          draining = undefined;
          host.flush();
        },
        // The attempt has ended, and the next link takes over the queue.
        () => undefined,
      );
      return false;
    },
    transmit(outgoing) {
      socket.send(outgoing.data);
      outgoing.resolve();
    },
    consumed() {
      if (!paused || buffer.length > 0) return;
      paused = false;
      heard();
      socket.setPaused(false);
    },
    async leave() {
      attempt.setDeadline(settings.closeTimeoutMs);
      while (draining) await attempt.race(draining);
      await socket.drain(0);
    },
  };
}

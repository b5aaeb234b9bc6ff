import { randomBytes } from "node:crypto";
import { findPostingFault } from "@tidewire/backplane-client/internal";
import { Stopwatch } from "@tidewire/transport/internal";
import { HttpError } from "../http.js";
import type { BackplaneSettings } from "./options.js";
import { FrameWindow, type StoredFrame } from "./window.js";

interface Channel {
  window: FrameWindow;
  sincePost: Stopwatch;
}

/** What a channel costs beside its frames, so that a flood of tiny channels is bounded too. */
const CHANNEL_OVERHEAD_BYTES = 512;

/** The messages of one bus. Channels expire when next looked at, so there are no timers. */
export class Bus {
  readonly #settings: BackplaneSettings;
  readonly #window: FrameWindow;
  /** In the order of their last posts. */
  readonly #channels = new Map<string, Channel>();
  /** Random, so that ids from before a restart never name new messages. */
  readonly #idPrefix = randomBytes(6).toString("hex");
  #lastId = 0;
  #storedBytes = 0;

  constructor(settings: BackplaneSettings) {
    this.#settings = settings;
    this.#window = new FrameWindow(settings.busWindow, settings.maxWindowBytes);
  }

  /** The JSON reply to a read of a channel, or with no name, of the whole bus. */
  read(channelName: string | undefined, since: string | null): string {
    if (channelName === undefined) return this.#window.read(since);
    this.#expire();
    return this.#channels.get(channelName)?.window.read(since) ?? "[]";
  }

  /** Stores every message, or throws and stores none. */
  post(channelName: string, messages: unknown): void {
    const frames = this.#frame(channelName, messages);
    if (frames.length === 0) return;
    this.#expire();
    const { channelWindow, maxWindowBytes } = this.#settings;
    const window = this.#channels.get(channelName)?.window ?? new FrameWindow(channelWindow, maxWindowBytes);
    this.#remove(channelName);
    for (const frame of frames) {
      window.add(frame);
      this.#window.add(frame);
    }
    this.#storedBytes += window.bytes + CHANNEL_OVERHEAD_BYTES;
    this.#channels.set(channelName, { window, sincePost: new Stopwatch() });
    this.#expire();
  }

  #frame(channel_name: string, messages: unknown): StoredFrame[] {
    const { channelWindow, maxWindowBytes } = this.#settings;
    if (!Array.isArray(messages)) throw new HttpError(400, "The body must be a JSON list of messages");
    // Accepting more than a window holds would lose messages that nobody had a chance to read.
    if (messages.length > channelWindow)
      throw new HttpError(413, `A post may hold ${channelWindow} messages`);
    let total = 0;
    return messages.map((message: unknown, index) => {
      const fault = findPostingFault(message);
      if (fault) throw new HttpError(400, `Message ${index}: ${fault}`);
      const id = `${this.#idPrefix}-${++this.#lastId}`;
      const json = JSON.stringify({ id, channel_name, message });
      const bytes = Buffer.byteLength(json);
      total += bytes;
      if (total > maxWindowBytes)
        throw new HttpError(413, `A post may hold ${maxWindowBytes} bytes of frames`);
      return { id, json, bytes };
    });
  }

  #expire(): void {
    const { channelExpiryMs, maxStoredBytes } = this.#settings;
    for (const [name, { sincePost }] of this.#channels) {
      const crowded = this.#storedBytes > maxStoredBytes && this.#channels.size > 1;
      if (!crowded && sincePost.elapsedMs < channelExpiryMs) return;
      this.#remove(name);
    }
  }

  #remove(name: string): void {
    const channel = this.#channels.get(name);
    if (channel) this.#storedBytes -= channel.window.bytes + CHANNEL_OVERHEAD_BYTES;
    this.#channels.delete(name);
  }
}

import type { ClientOptions, OperationOptions, QueueLimits } from "@tidewire/transport";
import type { ReceivedStream } from "./streams/stream-receiver.js";
import type { RemoteError } from "./wire/errors.js";
import type { BlueRpcLimits } from "./wire/limits.js";
import type { OutgoingStream } from "./wire/source.js";

/** What a BlueRPC client takes. */
export interface BlueRpcOptions extends ClientOptions, BlueRpcLimits {
  /** Bounds on calls and notifications that wait to be sent. */
  queue?: QueueLimits;
  /** Whether Node offers permessage-deflate, for messages from 8 KiB. Browsers always do. Default: true. */
  compression?: boolean;
  /**
   * Where pings are hidden, as in browsers: a call after this much idleness opens a new connection. Keep it
   * below the server's heartbeat interval times its tries. Default: 6 s.
   */
  maxIdleMs?: number;
  /** After this much silence the server is probed, and has `connectTimeoutMs` to answer. Default: 15 s. */
  maxSilenceMs?: number;
  /** The method that a probe calls. It need not exist, as any answer will do. Default: `"tidewire.probe"`. */
  probeMethod?: string;
}

/** What `call` takes last. */
export interface CallOptions extends OperationOptions {
  /**
   * The method is safe to run twice, so a call that is cut off is sent again, up to three times. A call that
   * sends a stream never is. Default: false.
   */
  idempotent?: boolean | undefined;
}

/** A connection ended with something under way that no call's promise reports. */
export interface BlueRpcGap {
  reason: "connection-lost";
  /** How many of the latest notifications may not have arrived. */
  notifications: number;
  /** How many streams were cut, in both directions, or were sent to their end with no proof that it arrived. */
  streams: number;
}

/** The method map of a client that was given none. */
export type UntypedMethods = Record<string, (param?: unknown) => unknown>;

/** Each method's name, with its signature as the server has it. */
export type MethodMap<Methods> = { [Name in keyof Methods]: (...args: never[]) => unknown };

type Bytes = ArrayBuffer | ArrayBufferView;
type AnyStream<Item> = OutgoingStream<Item> | ReadableStream<Item> | AsyncIterable<Item>;

/** What may be sent for a `T`: where it has a stream, any source of the same items. */
export type Sendable<T> = T extends Bytes | Error
  ? T
  : T extends Blob
    ? Blob | AnyStream<Uint8Array>
    : T extends AnyStream<infer Item>
      ? AnyStream<Item> | (Uint8Array extends Item ? Blob : never)
      : T extends object
        ? { [Key in keyof T]: Sendable<T[Key]> }
        : T;

/** What a `T` is when it arrives. MessagePack has no `undefined`: an object leaves it out, and elsewhere it is null. */
export type Received<T> = T extends undefined
  ? null
  : T extends Bytes
    ? Uint8Array
    : T extends Error
      ? RemoteError
      : T extends Blob
        ? ReceivedStream<Uint8Array>
        : T extends AnyStream<infer Item>
          ? ReceivedStream<Received<Item>>
          : T extends bigint
            ? number | bigint
            : T extends readonly unknown[]
              ? { [Key in keyof T]: Received<T[Key]> }
              : T extends object
                ? { [Key in keyof T]: ReceivedMember<T[Key]> }
                : T;

type ReceivedMember<T> = T extends undefined ? T : Received<T>;

/** The arguments after a method's name. The parameter may be left out if the method can do without, and is then null. */
export type Arguments<
  Method extends (...args: never[]) => unknown,
  Options,
> = undefined extends Parameters<Method>[0]
  ? [param?: Sendable<Parameters<Method>[0]>, options?: Options]
  : [param: Sendable<Parameters<Method>[0]>, options?: Options];

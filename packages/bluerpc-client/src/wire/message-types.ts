/** The first element of each message. */
export const REQUEST = 0;
export const NOTIFICATION = 1;
export const RESULT = 2;
export const FAILURE = 3;
export const CANCEL = 4;
export const CHUNK = 5;
export const STREAM_END = 6;
export const STREAM_FAILURE = 7;
export const STREAM_CANCEL = 8;
export const SIGNAL = 9;
/**
 * Our own, which other peers must ignore (section 3): `[DRAINING, bytes]`. The server has dealt with that many bytes
 * of the client's messages, and runs no Request after them. No method can send this, as it could an Error, and the
 * number ("tide" in ASCII) is far from any that a later specification would take.
 */
export const DRAINING = 0x74696465;

/** MessagePack extension types. */
export const STREAM_EXTENSION = 0;
export const ERROR_EXTENSION = 1;

/** A peer may choose any Integer. */
export type Id = number | bigint;

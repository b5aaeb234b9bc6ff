// What the full and the lite client must agree on.

/** The close code of a WebSocket for a frame that is too large. */
export const MESSAGE_TOO_BIG = 1009;
export const DEFAULT_CALL_TIMEOUT_MS = 30_000;
/** Faye advises another handshake whatever the reason for its refusal, so that advice wears out. */
export const MAX_HANDSHAKE_REFUSALS = 3;
/** How many times `connectTimeoutMs` a reply may take from a server that sends events and answers nothing. */
export const MAX_WAITS = 60;

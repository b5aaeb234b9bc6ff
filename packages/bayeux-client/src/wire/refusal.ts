import { type ErrorCode, TidewireError } from "@tidewire/transport";
import type { BayeuxMessage } from "./message.js";

/** The server's refusal of a request. `status` is the number in its `code:args:text` error, if it has that form. */
export class Refusal extends TidewireError {
  override name = "BayeuxError";
  /** The error's arguments, such as the channel that was refused. */
  readonly args: string[];
  /** The error's own words. */
  readonly text: string;
  /** The whole reply, for its `ext` and `advice`. */
  readonly reply: BayeuxMessage;

  /** `reason` is a cause that the server gave outside `error`. */
  constructor(reply: BayeuxMessage, code: ErrorCode = "refused", reason?: string) {
    const error = typeof reply.error === "string" ? reply.error : "";
    const [, digits, args, text = error] = /^(\d{3}):([^:]*):(.*)$/s.exec(error) ?? [];
    // The arguments stay out of the message: they may hold a client id or a token.
    super(
      code,
      ["The server refused", reply.channel, digits && `(${digits})`, text, reason].filter(Boolean).join(" "),
      { status: digits ? Number(digits) : undefined },
    );
    this.args = args ? args.split(",") : [];
    this.text = text;
    this.reply = reply;
  }
}

import { type MbwsMessage, type MbwsOutgoingMessage, toFrame } from "@tidewire/mbws-client/internal";
import { checkArgument } from "@tidewire/transport/internal";
import { group } from "../base/options.js";
import { Mounting, type Route } from "../core/route.js";
import type { User } from "../core/user.js";
import { isDeliverable, MAX_ADDRESS_LENGTH } from "../store/broker.js";
import { MbwsModule } from "./module.js";
import { MBWS_RULES, type MbwsRouteOptions } from "./options.js";

/** A broker. A client names what it consumes in its address: `?consume=orders`. */
export interface MbwsRoute<U extends User = User> extends Route<U> {
  /** Sends as the app, with no `authorize`. Resolves once the store has it, and rejects with `limit` if a queue is full. */
  send(message: MbwsOutgoingMessage): Promise<void>;
  /**
   * Takes turns with the address's other consumers, one message at a time. A message is acknowledged once `handler`
   * has finished. If that throws, it is logged and the message is delivered again.
   */
  consume(address: string, handler: (message: MbwsMessage) => unknown): { unsubscribe(): void };
}

function checkAddress(address: unknown): void {
  checkArgument(
    typeof address === "string" && isDeliverable(address),
    `An address is a string of 1 to ${MAX_ADDRESS_LENGTH} characters`,
  );
}

/** Serves MBWS and MBLWS. */
export function mbws<U extends User = User>(options?: MbwsRouteOptions<U>): MbwsRoute<U> {
  const settings = group(MBWS_RULES)(options, "mbws");
  const mounting = new Mounting((core, path) => new MbwsModule(core, path, settings));
  return {
    protocol: "mbws",
    mounting,
    async send(message) {
      const frame = toFrame(message);
      checkArgument(frame.addresses.length > 0, "`to` must name an address");
      frame.addresses.forEach(checkAddress);
      await mounting.module.send(frame);
    },
    consume(address, handler) {
      checkAddress(address);
      checkArgument(typeof handler === "function", "consume takes an address and a function");
      return { unsubscribe: mounting.module.consume(address, handler) };
    },
  };
}

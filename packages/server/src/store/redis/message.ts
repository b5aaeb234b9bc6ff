import { MESSAGE, type MessageFrame, type Property } from "@tidewire/mbws-client/internal";
import { isDeliverable, withOriginalAddress } from "../broker.js";

/**
 * In a queue or window a message is `failures address payload`. The first is a number, or `d` for a dead letter. The
 * payload is `t` for text or `b` for base64, then any content type and properties as JSON, a line break, and the body.
 */
export interface Outgoing {
  /** Percent-encoded, so that they hold no space. */
  readonly addresses: string[];
  readonly payload: string;
}

const OVERHEAD_LENGTH = 100;

export const lengthOf = ({ addresses, payload }: Outgoing): number =>
  addresses.reduce((sum, address) => sum + address.length, payload.length + OVERHEAD_LENGTH);

/** Half of a surrogate pair, which only the app could pass, would throw. */
export const encodeAddress = (address: string): string =>
  encodeURIComponent(address.replace(/\p{Cs}/gu, "\ufffd"));

export function toOutgoing({ addresses, contentType, properties, body }: MessageFrame): Outgoing {
  const head = contentType || properties.length > 0 ? JSON.stringify([contentType, properties]) : "";
  const distinct = addresses.length === 1 ? addresses : [...new Set(addresses)];
  return {
    addresses: distinct.filter(isDeliverable).map(encodeAddress),
    payload:
      typeof body === "string"
        ? `t${head}\n${body}`
        : `b${head}\n${Buffer.from(body.buffer, body.byteOffset, body.length).toString("base64")}`,
  };
}

export function fromStored(stored: string, deadLetterAddress: string): MessageFrame {
  const addressAt = stored.indexOf(" ") + 1;
  const payloadAt = stored.indexOf(" ", addressAt) + 1;
  const bodyAt = stored.indexOf("\n", payloadAt) + 1;
  const address = decodeURIComponent(stored.slice(addressAt, payloadAt - 1));
  const head = stored.slice(payloadAt + 1, bodyAt - 1);
  const [contentType, properties] = head ? (JSON.parse(head) as [string, Property[]]) : ["", []];
  const isDead = stored.startsWith("d");
  const body = stored.slice(bodyAt);
  return {
    type: MESSAGE,
    addresses: [isDead ? deadLetterAddress : address],
    contentType,
    properties: isDead ? withOriginalAddress(properties, address) : properties,
    body: stored[payloadAt] === "t" ? body : Buffer.from(body, "base64"),
  };
}

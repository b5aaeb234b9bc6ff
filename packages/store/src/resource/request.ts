import type { LiveResourceGap, LiveResourceOptions } from "@tidewire/liveresource-client";
import type { UrlSource } from "@tidewire/transport";

/** What `resourceStore` and `useLiveResource` take, beside what a `LiveResource` does. */
export interface ResourceOptions<T> extends LiveResourceOptions<T> {
  /**
   * Stands for what the functions among the address and options depend on, such as the user's id. A new key starts
   * a new resource, and those with the same key share one if their functions have the same code. Default: none.
   */
  key?: string | number | undefined;
  /** A collection has started over, so some changes were never seen. Each store or component has its own. */
  onGap?: ((gap: LiveResourceGap) => unknown) | undefined;
}

/** What a store asks for. A component makes one in each render. */
export interface ResourceRequest extends ResourceOptions<unknown> {
  readonly url: UrlSource | null | undefined;
  /** All that can be compared by value. When it changes, the component wants another resource. */
  readonly shape: string;
  /** The rest, which can differ in every render and mean the same, or look alike and hold other credentials. */
  readonly opaque: unknown[];
}

/** Its methods and private fields are hidden from JSON. A plain object may be from another realm. */
const isInstance = (value: object): boolean => !!Object.getPrototypeOf(Object.getPrototypeOf(value) ?? value);

export function readRequest(
  url: ResourceRequest["url"],
  options?: ResourceOptions<unknown>,
): ResourceRequest {
  const opaque: unknown[] = [options?.agent];
  const shape = JSON.stringify(
    { ...options, url, onGap: undefined, agent: undefined },
    (_, value: unknown) => {
      if (typeof value === "function") return opaque.push(value);
      if (!value || typeof value !== "object") return value;
      // A `Headers` shows JSON nothing, and the order of an object's keys means nothing.
      if (Symbol.iterator in value) return [...(value as Iterable<unknown>)];
      if (isInstance(value)) opaque.push(value);
      return Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1)));
    },
  );
  let headers = options?.headers;
  // They are copied, since apps change objects in place, and the shape would no longer say what is sent.
  if (headers && typeof headers === "object")
    headers = Symbol.iterator in headers ? [...(headers as Iterable<[string, string]>)] : { ...headers };
  return { ...options, headers, url, shape, opaque };
}

/** Text that says nothing of what is run: that of a bound or native function, any under Hermes, and a forwarder's. */
const HIDDEN_CODE = /\[(native |byte)code\]|\.apply\(/;

const haveSameCode = (a: unknown, b: unknown): boolean =>
  typeof a === "function" && String(a) === String(b) && !HIDDEN_CODE.test(String(a));

/** A key vouches for what functions have closed over, and not for functions that are written differently. */
export const mayShare = (a: ResourceRequest, b: ResourceRequest): boolean =>
  a.shape === b.shape &&
  a.opaque.length === b.opaque.length &&
  a.opaque.every(
    (each, index) => each === b.opaque[index] || (a.key !== undefined && haveSameCode(each, b.opaque[index])),
  );

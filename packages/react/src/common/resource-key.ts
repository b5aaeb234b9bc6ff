import type { LiveResourceGap, LiveResourceOptions } from "@tidewire/liveresource-client";
import type { UrlSource } from "@tidewire/transport";

/** What `useLiveResource` takes, beside what a `LiveResource` does. */
export interface ResourceOptions<T> extends LiveResourceOptions<T> {
  /**
   * Stands for what the functions among the address and options depend on, such as the user's id. A new key starts
   * a new resource, and components with the same key share one if their functions have the same code. Default: none.
   */
  key?: string | number | undefined;
  /** A collection has started over, so some changes were never seen. Each component has its own. */
  onGap?: ((gap: LiveResourceGap) => unknown) | undefined;
}

/** What a component asks for in one render. */
export interface Wish extends ResourceOptions<unknown> {
  readonly url: UrlSource | null | undefined;
  /** All that can be compared by value. When it changes, the component wants another resource. */
  readonly shape: string;
  /** The rest, which can differ in every render and mean the same, or look alike and hold other credentials. */
  readonly opaque: unknown[];
}

export function readWish(url: Wish["url"], options?: ResourceOptions<unknown>): Wish {
  const opaque: unknown[] = [options?.signal, options?.agent];
  const shape = JSON.stringify(
    { ...options, url, onGap: undefined, agent: undefined },
    (_, value: unknown) => {
      if (typeof value === "function") return opaque.push(value);
      if (!value || typeof value !== "object") return value;
      // A `Headers` shows JSON nothing, and the order of an object's keys means nothing.
      return Symbol.iterator in value
        ? [...(value as Iterable<unknown>)]
        : Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1)));
    },
  );
  return { ...options, url, shape, opaque };
}

/** A key vouches for what functions have closed over, and not for functions that are written differently. */
export const mayShare = (a: Wish, b: Wish): boolean =>
  a.shape === b.shape &&
  a.opaque.every((each, index) =>
    a.key === undefined ? each === b.opaque[index] : `${each}` === `${b.opaque[index]}`,
  );

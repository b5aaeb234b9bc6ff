import type { ClientOptions, UrlSource } from "../base/options.js";
import { Attempt } from "../lifecycle/attempt.js";
import { Endpoint } from "../lifecycle/endpoint.js";
import { BasicClient, type ClientEvents } from "./basic-client.js";
import type { EventMap } from "./emitter.js";

/** A client that takes all of {@link ClientOptions}. A protocol fills in the protected methods. */
export abstract class Client<Link, Events extends EventMap<Events> & ClientEvents> extends BasicClient<
  Link,
  Events,
  Attempt
> {
  constructor(url: UrlSource, options?: ClientOptions) {
    const endpoint = new Endpoint(url, options);
    super(endpoint, () => new Attempt(endpoint));
  }

  /** Connects for a `messages()` loop. On a closed client it ends the loop with `closed`, and returns false. */
  protected startFor(loop: { end(error: unknown): void }): boolean {
    try {
      this.connection.start();
      return true;
    } catch (thrown) {
      loop.end(thrown);
      return false;
    }
  }
}

import { SUBSCRIBE, UNSUBSCRIBE } from "@tidewire/bayeux-client/internal";
import { stringifyJson } from "@tidewire/transport";
import { Charge } from "../base/budget.js";
import { findInexactNumber } from "../base/json-text.js";
import { WAITING_BYTES } from "../base/ordered-queue.js";
import { INTERNAL_ERROR } from "../base/public-error.js";
import { quote } from "../base/reporter.js";
import type { Run } from "../core/handlers.js";
import type { Caller } from "../core/user.js";
import { TOO_BUSY } from "../io/http-error.js";
import { Parcel } from "./backlog.js";
import { subscribe, unsubscribe } from "./channel-verbs.js";
import type { Engine } from "./engine.js";
import { type Message, Refusal, refusalOf } from "./message.js";
import type { SessionControls } from "./options.js";
import type { Session } from "./session.js";

function controlsFor(engine: Engine, session: Session): SessionControls {
  const change = (verb: string, apply: typeof subscribe, subscription: string): void => {
    try {
      apply(engine, session, { subscription });
    } catch (thrown) {
      throw thrown instanceof Refusal ? new Error(thrown.error) : thrown;
    }
    session.deliver(
      new Parcel(JSON.stringify({ channel: verb, subscription, successful: true, clientId: session.id })),
    );
  };
  return {
    clientId: session.id,
    subscribe: (channel) => change(SUBSCRIBE, subscribe, channel),
    unsubscribe: (channel) => change(UNSUBSCRIBE, unsubscribe, channel),
  };
}

/** Starts a service, whose answer goes to the session as an event. `bytes` is the memory that the message takes. */
export function callService(
  engine: Engine,
  { caller, session }: { caller: Caller; session: Session | undefined },
  { channel, id, data }: Message,
  dataJson: string,
  bytes: number,
): void {
  const { settings, core } = engine;
  const service = settings.services.get(channel as string);
  const heldBytes = bytes + WAITING_BYTES;
  if (!service) throw refusalOf(404, "No such service");
  if (!session) throw refusalOf(402, "A service call needs a handshake");
  const inexact = findInexactNumber(dataJson)?.slice(0, 40);
  if (inexact)
    throw refusalOf(400, `The service cannot be given the number ${inexact} exactly; send it as text`);
  if (!core.budget.admits(heldBytes, caller.account)) throw refusalOf(503, `${TOO_BUSY}`);

  const answer = (fields: Message): void => {
    const json = stringifyJson({ channel, id, ...fields });
    const fault = engine.findUnreadable(json, 1);
    if (fault) throw new RangeError(`No client could read its answer. ${fault}`);
    session.deliver(new Parcel(json));
  };
  const context = settings.serviceContext(caller.user, controlsFor(engine, session));
  const run: Run = {
    kind: "service",
    name: channel as string,
    caller,
    charge: new Charge(core.budget, caller.account),
    isStreaming: false,
    isAbandoned: () => session.hasEnded,
  };
  run.charge.bytes = heldBytes;
  core.handlers.started(run);
  const running = new Promise((resolve) => resolve(service(data, context)))
    .then((result) => answer({ successful: true, data: result ?? null }))
    .catch((thrown: unknown) => {
      const explanation = settings.explain(thrown);
      if (!explanation) throw thrown;
      answer({ successful: false, ...explanation });
    })
    .catch((thrown: unknown) => {
      core.reporter.failure(`The service ${quote(channel as string)}`, thrown, caller);
      const error = `500::${INTERNAL_ERROR}`;
      session.deliver(new Parcel(JSON.stringify({ channel, id, successful: false, error })));
    })
    .finally(() => {
      run.charge.bytes = 0;
      core.handlers.ended(run);
    });
  void session.busyWith(running);
}

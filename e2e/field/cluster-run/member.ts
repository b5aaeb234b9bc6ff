import { BayeuxClient, publishWithoutHandshake, replay } from "@tidewire/bayeux-client";
import { BlueRpcClient } from "@tidewire/bluerpc-client";
import { LiveResource } from "@tidewire/liveresource-client";
import { MbwsClient } from "@tidewire/mbws-client";
import { MECHANISMS, TRANSPORTS } from "../../../packages/server/test/support/ways.js";
import { clientOptions } from "./round.js";
import { sendByApp } from "./traffic.js";

const NEW_CALL = "a new BlueRPC call";
const ignore = () => undefined;

/**
 * A user who can be logged out, with clients of every kind at `node`. The app reaches them through `asked`. Each message
 * names its stage, "before" or "after" the logout, as `from`.
 */
export async function connectMember(round, node, asked) {
  const user = `member-${round.number}`;
  // The app's `authorize` waits to be released wherever a member's target has "slow" in its name.
  const [inbox, outbox] = [`to-${user}`, `slow-from-${user}`];
  const open = (...terms) => round.open(node, user, ...terms);
  const seen = [];
  const noteAs = (way) => (message) => void seen.push({ way, ...message });

  /** These follow a topic, and resolve once they are in place. */
  const follow = {
    async bayeux(topic, take, options?, opener = open) {
      const client = opener(BayeuxClient, "/bayeux", options);
      await Promise.all([client.subscribe(`/${topic}`, take), client.connect()]);
    },
    liveresource: (topic, take, options?) =>
      open(LiveResource, `/liveresource/${topic}/`, options).on("child-added", take).connect(),
    mbws(topic, take, _options?, opener = open) {
      const client = opener(MbwsClient, `/mbws?consume=${topic}`);
      client.subscribe(({ body }) => take(JSON.parse(body)));
      return client.connect();
    },
  };
  const sendOnAll = async (topic, stage) => {
    for (const protocol of Object.keys(follow))
      await sendByApp(round, protocol, asked.ask, { topic, from: stage, n: 0 });
  };

  const inboxes = [
    ...TRANSPORTS.map((name) => [`a Bayeux event by ${name}`, follow.bayeux, { transports: [name] }]),
    ...MECHANISMS.map((name) => [
      `a LiveResource item by ${name}`,
      follow.liveresource,
      { mechanisms: [name] },
    ]),
    ["an MBWS message", follow.mbws],
  ];
  const following = inboxes.map(([way, start, options]) => start(inbox, noteAs(way), options));
  const openObserver = (...terms) => round.open(asked, "observer", ...terms);
  const observers = [follow.bayeux, follow.mbws].map((start) => start(outbox, noteAs(), {}, openObserver));
  const caller = open(BlueRpcClient, "/bluerpc");
  await round.within("the member's clients", Promise.all([...following, ...observers, caller.connect()]));

  // A client each, since what waits for a hook holds up the rest of its client's messages.
  const bayeux = (transport) => open(BayeuxClient, "/bayeux", { transports: [transport] });
  const actions = Object.entries({
    "a Bayeux publish by socket": (data) => bayeux("websocket").publish(`/${outbox}`, data),
    "a Bayeux publish by POST": (data) => bayeux("long-polling").publish(`/${outbox}`, data),
    "a Bayeux publish without a handshake": (data) =>
      publishWithoutHandshake(`${node.origin()}/bayeux`, `/${outbox}`, data, clientOptions(user)),
    "a Bayeux service": (data) => bayeux("websocket").call("/service/slow", data),
    "a Bayeux subscription": ({ from, way }) =>
      follow.bayeux(`slow-${from}-${user}`, noteAs(way), { extensions: [replay({ from: -2 })] }),
    "a BlueRPC call": (data) => open(BlueRpcClient, "/bluerpc").call("slow", data),
    "a BlueRPC notification": (data) => open(BlueRpcClient, "/bluerpc").notify("slow", data),
    "a LiveResource read": ({ from, way }) => follow.liveresource(`slow-${from}-${user}`, noteAs(way)),
    "an MBWS send": (data) => open(MbwsClient, "/mbws").send({ to: outbox, body: JSON.stringify(data) }),
    "an MBWS consumer": ({ from, way }) => follow.mbws(`slow-${from}-${user}`, noteAs(way)),
  }).map(([name, act]) => [`${name} that waited for a hook`, act]);

  return {
    user,
    ways: [...[...inboxes, ...actions].map(([way]) => way), NEW_CALL],
    /** Each way in which something of that stage has reached the user, or been done for them. */
    effects(stage) {
      const ran = round.reports.filter(({ event, topic }) => event === "ran" && topic === outbox);
      return [...new Set([...seen, ...ran].filter(({ from }) => from === stage).map(({ way }) => way))];
    },
    sendTo: (stage) => sendOnAll(inbox, stage),
    /** Resolves once `authorize` is under way for each action. */
    async startActions(stage) {
      const count = round.countReports(node, "holding", user) + actions.length;
      await sendOnAll(`slow-${stage}-${user}`, stage);
      for (const [way, act] of actions) act({ topic: outbox, from: stage, way }).catch(ignore);
      await round.untilReported(node, "holding", user, count);
    },
    /** Lets `authorize` allow them, and makes a call on a connection that was open all along. */
    async finishActions(stage) {
      const count = round.countReports(node, "released", user) + 1;
      node.release(user);
      await round.untilReported(node, "released", user, count);
      const calling = caller.call("record", { topic: outbox, from: stage, way: NEW_CALL });
      await round.within("the member's call", calling.catch(ignore));
    },
  };
}

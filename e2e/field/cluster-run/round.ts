import { pause } from "../../../packages/server/test/support/app.js";
import { PATIENCE_MS, RETENTION_MS, startBalancer } from "./cluster.js";

/** A steady sender waits at this many, so that what it queues in an outage stays below the rate limit. */
const MAX_UNSETTLED = 20;

export const clientOptions = (user) => ({
  headers: { "x-user": user },
  backoff: { baseMs: 100, maxMs: 500 },
  connectTimeoutMs: PATIENCE_MS,
});

/** As in "outcome-unknown", "refused 503" or "remote unavailable". */
const outcomeOf = ({ code, status, data }) => [code, data?.code ?? status].filter(Boolean).join(" ");

/** One set of clients, and the record of all that befell them. Time is a counter, so that order is exact. */
export class Round {
  /** Senders and receivers. A receiver should get all that is sent on its protocol and topic. */
  parties = [];
  faults = [];
  /** Rules that a fault itself saw broken. */
  broken = [];
  /** What the nodes have said over IPC. */
  reports = [];
  /** The steady senders add this to each message. */
  padding = "";
  #now = 0;
  #isSending = true;
  #closers = [];

  /** `variant` chooses which transports meet which node. */
  constructor(cluster, number, variant) {
    this.cluster = cluster;
    this.number = number;
    this.variant = variant;
    const note = (report) => this.reports.push(report);
    cluster.reports.on("report", note);
    this.onClose(() => cluster.reports.off("report", note));
    // A later round's drain would wait for whatever is still held.
    this.onClose(() => cluster.nodes.forEach((node) => node.release()));
  }

  tick() {
    return ++this.#now;
  }

  onClose(close) {
    this.#closers.unshift(close);
  }

  async close() {
    this.stopSending();
    for (const close of this.#closers.splice(0)) await close();
  }

  /** From now until the clients have recovered, the rules allow this effect at a node, or with none, at all of them. */
  allow(effect, node?) {
    const fault = { effect, node: node?.index, from: this.tick(), to: Infinity };
    this.faults.push(fault);
    return fault;
  }

  /** Runs a fault that keeps nodes from the logs. On a slow machine even a short one can outlast their retention. */
  async keepFromLogs(effect, node, apply) {
    const [fault, startMs] = [this.allow(effect, node), performance.now()];
    await apply();
    if (performance.now() - startMs > RETENTION_MS * 0.75)
      this.faults.push({ ...fault, effect: "past retention" });
  }

  report(rule, detail) {
    this.broken.push({ rule, detail });
  }

  /** For what must never happen, and so is given until the round closes. `check` lists the details. */
  checkAtEnd(rule, check) {
    this.#closers.push(() => check().forEach((detail) => this.report(rule, detail)));
  }

  /** `missing` lists what is still awaited. Throws at the deadline, naming it. */
  async until(what, missing) {
    const deadline = performance.now() + PATIENCE_MS;
    for (let left; (left = await missing()).length > 0; await pause(25))
      if (performance.now() > deadline)
        throw new Error(`Gave up waiting for ${what}: ${left.length} (${left.slice(0, 3).join("; ")})`);
  }

  /** The promise's result, within the deadline. */
  async within(what, promise) {
    let isSettled = false;
    const settle = () => (isSettled = true);
    promise.then(settle, settle);
    await this.until(what, () => (isSettled ? [] : ["it has not settled"]));
    return promise;
  }

  countReports(node, event, key) {
    return this.reports.filter((each) => each.node === node.index && each.event === event && each.key === key)
      .length;
  }

  untilReported(node, event, key, count = 1) {
    return this.until(`node ${node.index} to be ${event}`, () =>
      this.countReports(node, event, key) < count ? [`${count} of ${key}`] : [],
    );
  }

  /** `traits` has its `protocol` and `topic`, and what the rules should know of it. */
  addParty(name, traits) {
    const party = { name, nodes: new Set(), sends: [], gaps: [], outages: [], ...traits };
    this.parties.push(party);
    return party;
  }

  /** A party behind a balancer of its own, which starts at the node `home`. `create` makes its client, if it has one. */
  async join(role, home, traits, create?) {
    const { origin, used, close } = await startBalancer(this.cluster.nodes, home, traits.isSticky);
    this.onClose(close);
    const party = this.addParty(`${role} at node ${home}`, { ...traits, home, origin, nodes: used });
    if (!create) return party;
    const client = (party.client = create(origin, clientOptions(`${party.name} in ${this.number}`)));
    client.on("gap", ({ reason }) => party.gaps.push({ at: this.tick(), reason }));
    client.on("state", (state, cause) => {
      if (state === "closed") this.report("client closed", `${party.name}: ${cause?.message}`);
      if (state === "reconnecting") party.outages.push({ at: this.tick(), cause: cause?.message });
    });
    client.on("error", ({ message }) => party.outages.push({ at: this.tick(), cause: message }));
    // What closing cuts off is not the faults' doing.
    this.onClose(() => client.off("gap").off("state").close());
    return party;
  }

  /** A client that is no party, straight to one node, until the round ends. */
  open(node, user, Client, path, options?) {
    const client = new Client(node.origin() + path, { ...clientOptions(user), ...options });
    this.onClose(() => client.close());
    return client.on("error", () => undefined);
  }

  /** Makes a party a receiver, and returns its handler. */
  receiverFor(party) {
    party.received = [];
    return ({ from, n, node }) => void party.received.push({ from, n, node, at: this.tick() });
  }

  /** Sends the party's next message with its `transmit`. Resolves once that has settled, either way. */
  async send(party, more?) {
    const send = { n: party.sends.length, sentAt: this.tick() };
    party.sends.push(send);
    try {
      await party.transmit({ topic: party.topic, from: party.name, n: send.n, ...more });
      send.outcome = "resolved";
    } catch (error) {
      Object.assign(send, { outcome: outcomeOf(error), text: error.message });
    }
    send.settledAt = this.tick();
  }

  /** Requests keep no order among themselves, so a party that `isSerial` waits for each before the next. */
  async keepSending(party, pauseMs) {
    party.isSteady = true;
    for (; this.#isSending; await pause(pauseMs)) {
      const unsettled = party.sends.filter(({ outcome }) => !outcome).length;
      if (unsettled < (party.isSerial ? 1 : MAX_UNSETTLED)) void this.send(party, { padding: this.padding });
    }
  }

  stopSending() {
    this.#isSending = false;
  }

  /** Waits until each receiver has a message that each of its steady senders has sent from now on. */
  progress() {
    const senders = this.parties.filter(({ isSteady }) => isSteady).map((each) => [each, each.sends.length]);
    const isDone = (sender, first, { received }) =>
      received.some(
        ({ from, n }) => from === sender.name && n >= first && sender.sends[n].outcome === "resolved",
      );
    return this.until("new messages", () =>
      senders.flatMap(([sender, first]) =>
        receiversOf(this, sender)
          .filter((receiver) => !isDone(sender, first, receiver))
          .map(({ name }) => `${sender.name} to ${name}`),
      ),
    );
  }
}

export const receiversOf = ({ parties }, { protocol, topic }) =>
  parties.filter((party) => party.received && party.protocol === protocol && party.topic === topic);

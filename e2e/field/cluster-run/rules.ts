import { receiversOf } from "./round.js";

/** After a lost session, a Bayeux connect that comes late can add a second. */
const MAX_GAPS_PER_FAULT = 2;
const WITHOUT_EFFECT = /^(unreachable|refused|limit|closed|remote (limit|unavailable))/;

const CUT_OFF = /^(outcome-unknown|unreachable)/;
const BUSY = /^(unreachable|refused) 503/;
const TURNED_AWAY = /^(outcome-unknown|unreachable|refused 503)/;
const losesSession = ({ protocol, hasCursor }) => protocol === "bayeux" && !hasCursor;
const STORE_AWAY = { app: CUT_OFF, backplane: TURNED_AWAY, bayeux: TURNED_AWAY };

/**
 * What the manual lets each effect of a fault do to those who used its node: how their sends may reject, by protocol
 * or for the app; who may get a gap; and whether connections may break. Whatever is not here breaks a rule.
 */
const ALLOWED = {
  kill: {
    rejections: { app: CUT_OFF, backplane: CUT_OFF, bayeux: CUT_OFF, bluerpc: /^outcome-unknown/ },
    gap: (party) => losesSession(party) || party.protocol === "bluerpc",
    outage: true,
  },
  drain: {
    // A request or call can cross the node's goodbye.
    rejections: { ...STORE_AWAY, app: /^(closed|outcome-unknown)/, bluerpc: /^outcome-unknown/ },
    gap: losesSession,
    outage: true,
  },
  cut: { rejections: STORE_AWAY, outage: true },
  "slot move": {
    rejections: { app: /^unreachable/, backplane: BUSY, bayeux: BUSY },
    outage: true,
  },
  // The logs have moved on, and every connection must authenticate again in case a logout was among what was missed.
  "past retention": {
    rejections: { ...STORE_AWAY, bluerpc: /^outcome-unknown/ },
    gap: ({ protocol }) => protocol !== "mbws",
    outage: true,
  },
  burst: { rejections: { bayeux: /^(unreachable|refused) 429/, bluerpc: /^remote limit/ } },
};

/** The faults that were in force for a party at some time from `from` to `to`, each with what it allows. */
const faultsOn = ({ faults }, party, from, to = from) =>
  faults
    .filter((fault) => fault.from <= to && from <= fault.to)
    .filter(({ node }) => node === undefined || party.nodes.has(node))
    .map((fault) => ({ ...fault, ...ALLOWED[fault.effect] }));

/** Each gap of a party, with the fault that accounts for it if one does. */
function explainGaps(round, party) {
  const counts = new Map();
  return party.gaps.map((gap) => {
    const fault = faultsOn(round, party, gap.at).find(
      ({ effect, from, gap: allows }) =>
        allows?.(party) && (counts.get(effect + from) ?? 0) < MAX_GAPS_PER_FAULT,
    );
    if (fault) counts.set(fault.effect + fault.from, (counts.get(fault.effect + fault.from) ?? 0) + 1);
    return { ...gap, fault };
  });
}

/** Each sender with each of its receivers, and what passed between them. */
const linksOf = (round) =>
  round.parties
    .filter(({ sends }) => sends.length > 0)
    .flatMap((sender) =>
      receiversOf(round, sender).map((receiver) => ({
        sender,
        receiver,
        name: `${sender.name} to ${receiver.name}`,
        arrivals: receiver.received.filter(({ from }) => from === sender.name),
      })),
    );

const firstCopies = (arrivals) => {
  const seen = new Set();
  return arrivals.filter(({ from, n }) => !seen.has(`${from} ${n}`) && seen.add(`${from} ${n}`));
};

/** The sends that resolved and did not arrive, and whether a gap accounts for each. */
function lossesOf(round, { sender, receiver, arrivals }) {
  // A queue keeps what was not acknowledged and a copy converges, gap or no gap. A call that resolved has run.
  const gaps = ["bayeux", "backplane"].includes(receiver.protocol) ? explainGaps(round, receiver) : [];
  const arrived = new Set(arrivals.map(({ n }) => n));
  return sender.sends
    .filter(({ n, outcome }) => outcome === "resolved" && !arrived.has(n))
    .map(({ n, sentAt }) => {
      const passedOverAt = arrivals.find((arrival) => arrival.n > n)?.at ?? Infinity;
      // A gap says "fetch again", so it is no use before the message exists. Nor can a fault undo an earlier skip.
      return {
        n,
        isAnnounced: gaps.some(({ at, fault }) => fault && sentAt < at && fault.from < passedOverAt),
      };
    });
}

const listed = (name, items) =>
  items.length === 0 ? [] : [`${name}: ${items.length} (${[...new Set(items)].slice(0, 5).join(", ")})`];

/** By name. Each gives one line for each party, or pair of them, that broke it. */
export const RULES = {
  "silent loss": (round) =>
    linksOf(round).flatMap((link) =>
      listed(
        link.name,
        lossesOf(round, link).flatMap(({ n, isAnnounced }) => (isAnnounced ? [] : n)),
      ),
    ),

  "gap without cause": (round) =>
    round.parties.flatMap((party) =>
      listed(
        party.name,
        explainGaps(round, party).flatMap(({ reason, fault }) => (fault ? [] : reason)),
      ),
    ),

  "out of order": (round) =>
    linksOf(round).flatMap(({ name, sender, arrivals }) => {
      if (sender.protocol === "liveresource") return [];
      // Methods start in order on each node. The reports of two nodes have no order between them.
      const highest = new Map();
      const late = firstCopies(arrivals).filter(({ n, node }) => {
        if (sender.sends[n].outcome !== "resolved") return false;
        highest.set(node, Math.max(highest.get(node) ?? 0, n));
        return n < highest.get(node);
      });
      return listed(
        name,
        late.map(({ n }) => n),
      );
    }),

  "two orders": ({ parties }) =>
    ["bayeux", "backplane"].flatMap((protocol) => {
      const receivers = parties.filter((party) => party.protocol === protocol && party.received);
      const orders = receivers.map(({ received }) =>
        firstCopies(received).map(({ from, n }) => `${from} ${n}`),
      );
      const fullest = orders.toSorted((a, b) => b.length - a.length)[0] ?? [];
      const places = new Map(fullest.map((id, place) => [id, place]));
      return receivers.flatMap(({ name }, index) => {
        const common = orders[index].filter((id) => places.has(id));
        return listed(
          name,
          common.filter((id, place) => places.get(id) < places.get(common[place - 1])),
        );
      });
    }),

  duplicate: (round) =>
    linksOf(round).flatMap(({ name, receiver, arrivals }) => {
      const seen = new Set();
      const repeats = arrivals.map(({ n }) => n).filter((n) => seen.has(n) || !seen.add(n));
      return receiver.mayRepeat ? [] : listed(name, repeats);
    }),

  "refused, yet delivered": (round) =>
    linksOf(round).flatMap(({ name, sender, arrivals }) => {
      // The item is in the app's database whatever became of `changed`.
      if (sender.protocol === "liveresource") return [];
      const sends = firstCopies(arrivals).map(({ n }) => sender.sends[n]);
      return listed(
        name,
        sends.flatMap(({ n, outcome }) => (WITHOUT_EFFECT.test(outcome) ? `${n} ${outcome}` : [])),
      );
    }),

  "refused without cause": (round) =>
    round.parties.flatMap((party) => {
      const isAllowed = ({ outcome, sentAt, settledAt }) =>
        faultsOn(round, party, sentAt, settledAt).some(
          ({ effect, rejections }) =>
            effect !== party.outlasts && rejections[party.isApp ? "app" : party.protocol]?.test(outcome),
        );
      const refused = party.sends.filter(
        (send) => send.outcome && send.outcome !== "resolved" && !isAllowed(send),
      );
      const kinds = new Set(refused.map(({ outcome, text }) => `${outcome}: ${text}`));
      return refused.length === 0
        ? []
        : `${party.name}: ${refused.length} (${[...kinds].slice(0, 2).join("; ")})`;
    }),

  "outage without cause": (round) =>
    round.parties.flatMap((party) =>
      listed(
        party.name,
        party.outages.flatMap(({ at, cause }) =>
          faultsOn(round, party, at).some(({ outage }) => outage) ? [] : cause,
        ),
      ),
    ),

  "never settled": ({ parties }) =>
    parties.flatMap(({ name, sends }) =>
      listed(
        name,
        sends.flatMap(({ n, outcome }) => (outcome ? [] : n)),
      ),
    ),
};

export const brokenRules = (round) =>
  Object.entries(RULES).flatMap(([rule, check]) => check(round).map((detail) => ({ rule, detail })));

/** One protocol's figures. A message counts as delivered or lost once for each receiver. */
export function figuresOf(round, protocol) {
  const parties = round.parties.filter((party) => party.protocol === protocol);
  const links = linksOf(round).filter(({ sender }) => sender.protocol === protocol);
  const sends = parties.flatMap((party) => party.sends);
  const losses = links.flatMap((link) => lossesOf(round, link));
  return {
    sent: sends.length,
    rejected: sends.filter(({ outcome }) => outcome && outcome !== "resolved").length,
    delivered: links.flatMap(({ arrivals }) => firstCopies(arrivals)).length,
    gaps: parties.flatMap(({ gaps }) => gaps).length,
    "lost with a gap": losses.filter(({ isAnnounced }) => isAnnounced).length,
    "lost in silence": losses.filter(({ isAnnounced }) => !isAnnounced).length,
  };
}

// What the React and Vue apps have in common: their inputs, and a record of all that happens.
import { BayeuxClient, validate } from "tidewire/bayeux";
import { SharedBayeuxClient } from "tidewire/bayeux/shared";
import { LiveResource } from "tidewire/liveresource";

export const log = {
  renders: [],
  commits: [],
  events: [],
  gaps: [],
  errors: [],
  subscribed: [],
  requests: [],
  sent: [],
  copies: 0,
};
export const resources = [];
export const clients = {};

const { on } = LiveResource.prototype;
LiveResource.prototype.on = function (...args) {
  if (!resources.includes(this)) resources.push(this);
  return on.apply(this, args);
};

const iterate = Map.prototype[Symbol.iterator];
Map.prototype[Symbol.iterator] = function () {
  if (this.size >= 10_000) log.copies++;
  return iterate.call(this);
};

const realFetch = fetch;
globalThis.fetch = (url, init) => {
  log.requests.push(new Headers(init?.headers).get("authorization"));
  return String(url).includes("/big/") ? serveBig(String(url)) : realFetch(url, init);
};

let answerPoll;
let onPoll;
let checkpoint = 0;

/** A collection of 10,000 items, followed by long polls that `changeBig` answers. */
async function serveBig(url) {
  let items = Array.from({ length: 10_000 }, (_, index) => ({ id: `${index}` }));
  if (url.includes("after")) {
    items = await new Promise((resolve) => {
      answerPoll = resolve;
      onPoll?.();
    });
  }
  const link = `</big/?after=${++checkpoint}>; rel="changes changes-wait"`;
  return Response.json(items, { headers: { link } });
}

export const isPolling = () => !!answerPoll;

/** Resolves, some tasks later, once the client has taken the changes and asked for more. */
export const changeBig = (items) =>
  new Promise((resolve) => {
    onPoll = resolve;
    answerPoll(items);
  });

const notBad = {
  "~standard": { version: 1, validate: (value) => (value === "bad" ? { issues: [] } : { value }) },
};

export function addClient(name, url) {
  clients[name] = new (name === "shared" ? SharedBayeuxClient : BayeuxClient)(url, {
    name,
    backoff: { baseMs: 10 },
    extensions: [validate({ "/**": notBad })],
    onWire: ({ direction, data }) => direction === "out" && log.sent.push(...JSON.parse(data)),
  });
}

const stable = {};
const HEADERS = {
  plain: (headers) => headers,
  Headers: (headers) => new Headers(headers),
  inline: (headers) => () => headers,
  stable: (headers) => (stable[headers.authorization] ??= () => headers),
};

/** The hooks' arguments, made afresh as they are when written inline. */
export function inputsOf({
  id,
  client = "main",
  channel = null,
  url = null,
  token,
  form = "plain",
  tag = "",
  ...rest
}) {
  return {
    client: clients[client],
    channel,
    handler: (data) => void log.events.push(`${id}${tag}:${data}`),
    listeners: {
      onGap: ({ reason, channels }) => log.gaps.push(`${id}:${reason}:${channels}`),
      onSubscribed: () => log.subscribed.push(id),
      onError: ({ code }) => log.errors.push(`${id}:${code}`),
    },
    url: rest.asksUrl === "later" ? async () => url : rest.asksUrl ? () => url : url,
    options: {
      backoff: { baseMs: 10 },
      ...rest.options,
      headers: token && HEADERS[form]({ authorization: token }),
      onGap: ({ reason }) => log.gaps.push(`${id}${tag}:${reason}`),
    },
  };
}

/** Notes a render, and returns its text. */
export function rendered(spec, connection, channelError, { value, items, state, error }) {
  const shown = {
    connection,
    channelError: channelError?.code,
    name: value?.name,
    size: items.size,
    state,
    error: error?.code,
  };
  log.renders.push({ ...spec, ...shown });
  return JSON.stringify(shown);
}

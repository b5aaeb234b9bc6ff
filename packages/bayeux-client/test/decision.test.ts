import { TidewireError } from "@tidewire/transport";
import { expect, test } from "vitest";
import { decide, MissingReply } from "../src/wire/decision.js";

const [HANDSHAKE, CONNECT, SUBSCRIBE, PUBLISH] = [
  "/meta/handshake",
  "/meta/connect",
  "/meta/subscribe",
  "/a",
];
const yes = (reconnect?) => ({ successful: true, ...(reconnect && { advice: { reconnect } }) });
const no = (error, reconnect?) => ({ ...yes(reconnect), successful: false, error });
const BUSY = { ...no("403::Denied", "none"), ext: { sfdc: { failureReason: "503::Too busy" } } };

/** The request's fate, and the link's. */
function summarise({ error, retry, verdict }) {
  const flags = ["sessionLost", "isBusy", "wrongTransport", "looksFinal"].filter((flag) => verdict?.[flag]);
  return [
    error ? (retry ?? error.code) : "accepted",
    verdict ? [verdict.error.code, ...flags].join(" ") : "lives",
  ];
}

// prettier-ignore
test.each([
  // Asked    Reply                                Circumstances               Request         Link
  [PUBLISH,   yes(),                               {},                         "accepted",     "lives"],
  [PUBLISH,   no("403::No"),                       {},                         "refused",      "lives"],
  [PUBLISH,   no("500::Failed"),                   {},                         "refused",      "lives"],
  [PUBLISH,   no("503::Busy"),                     {},                         "after-backoff","lives"],
  [PUBLISH,   no("503::Busy"),                     { isAcknowledged: true },   "refused",      "lives"],
  [PUBLISH,   BUSY,                                {},                         "after-backoff","lives"],
  [PUBLISH,   no("413::Request size exceeded"),    { isBatched: true },        "uncounted",    "lives"],
  [PUBLISH,   no("413::Request size exceeded"),    {},                         "refused",      "lives"],
  [PUBLISH,   no("402::Unknown client"),           {},                         "next-link",    "unreachable sessionLost"],
  [PUBLISH,   no("401::Expired"),                  {},                         "unauthorized", "lives"],
  [PUBLISH,   no("401::Expired"),                  { refreshable: true },      "next-link",    "unauthorized sessionLost"],
  [PUBLISH,   no("403::No", "none"),               {},                         "next-link",    "refused sessionLost"],
  [SUBSCRIBE, no("500::Failed"),                   {},                         "refused",      "lives"],
  [SUBSCRIBE, no("500::Failed"),                   { isRenewal: true },        "after-backoff","lives"],
  [SUBSCRIBE, no("403::No"),                       { isRenewal: true },        "refused",      "lives"],
  [SUBSCRIBE, no("401::Expired"),    { refreshable: true, renewsExt: true },   "unauthorized", "lives"],
  [HANDSHAKE, yes("none"),                         {},                         "accepted",     "lives"],
  [HANDSHAKE, no("403::No"),                       {},                         "next-link",    "refused sessionLost"],
  [HANDSHAKE, no("403::No", "handshake"),          {},                         "next-link",    "unreachable sessionLost looksFinal"],
  [HANDSHAKE, no("403::No", "retry"),              {},                         "next-link",    "unreachable sessionLost"],
  [HANDSHAKE, no("500::Failed"),                   {},                         "next-link",    "unreachable sessionLost"],
  [HANDSHAKE, no("Who knows"),                     {},                         "next-link",    "unreachable sessionLost looksFinal"],
  [HANDSHAKE, BUSY,                                {},                         "next-link",    "unreachable sessionLost isBusy"],
  [CONNECT,   yes("retry"),                        {},                         "accepted",     "lives"],
  [CONNECT,   yes("handshake"),                    {},                         "accepted",     "unreachable sessionLost"],
  [CONNECT,   yes("none"),                         {},                         "accepted",     "refused sessionLost"],
  [CONNECT,   yes("none"),                         { adviceLooksAhead: true }, "accepted",     "lives"],
  [CONNECT,   no("500::Failed"),                   {},                         "next-link",    "unreachable sessionLost"],
  [CONNECT,   no("500::Failed", "retry"),          {},                         "next-link",    "unreachable"],
  [CONNECT,   no("500::Failed"),   { standingAdvice: { reconnect: "none" } },  "next-link",    "refused sessionLost"],
  [CONNECT,   no("403::Unknown client", "none"),   {},                         "next-link",    "unreachable sessionLost"],
  [CONNECT,   no("401::Expired", "none"),          {},                         "next-link",    "unauthorized sessionLost"],
  [CONNECT,   no("301::Mismatch", "handshake"),    {},                         "next-link",    "unreachable sessionLost wrongTransport looksFinal"],
  [CONNECT,   BUSY,                                {},                         "next-link",    "unreachable isBusy"],
  [undefined, { channel: "/meta/disconnect" },     {},                         "accepted",     "unreachable sessionLost"],
  ["/meta/disconnect", yes(),                      {},                         "accepted",     "lives"],
])("%s answered with %j, given %j: the request is %s, and the link %s", (channel, reply, facts, ...expected) => {
  const circumstances = { transport: "websocket", standingAdvice: {}, adviceLooksAhead: false, refreshable: false, ...facts };
  expect(summarise(decide(reply, channel && { channel, ...facts }, circumstances))).toEqual(expected);
});

const failed = (code, status?) => new TidewireError(code, "It failed", { status });
const omitted = (facts) => new MissingReply({ isExcused: false, ...facts });
const overdue = (facts?) => omitted({ waitedMs: 100, ...facts });

// prettier-ignore
test.each([
  // Asked    Outcome                                    Request's facts           Request             Link
  [PUBLISH,   failed("refused", 413),                    { isBatched: true },      "pending, halved",  "lives"],
  [PUBLISH,   failed("refused", 1009),                   { isBatched: true },      "pending, halved",  "lives"],
  [PUBLISH,   failed("refused", 413),                    {},                       "refused",          "lives"],
  [CONNECT,   failed("refused", 1009),                   {},                       "refused",          "refused"],
  [PUBLISH,   failed("unreachable", 503),                {},                       "next-link",        "unreachable"],
  [PUBLISH,   failed("unauthorized", 401),               {},                       "next-link",        "unauthorized"],
  [PUBLISH,   failed("outcome-unknown", 502),            {},                       "pending",          "outcome-unknown"],
  [PUBLISH,   omitted({ isExcused: true }),              {},                       "accepted",         "lives"],
  [PUBLISH,   omitted({ isExcused: true, refusal: {} }), {},                       "outcome-unknown",  "lives"],
  [PUBLISH,   omitted({ isExcused: true, refusal: {} }), { isAcknowledged: true }, "accepted",         "lives"],
  [SUBSCRIBE, omitted({ refusal: {} }),                  {},                       "pending",          "lives"],
  [HANDSHAKE, omitted({ isExcused: true }),              {},                       "protocol",         "lives"],
  [PUBLISH,   overdue(),                                 {},                       "outcome-unknown",  "lives"],
  [SUBSCRIBE, overdue(),                                 {},                       "pending",          "timeout"],
  [SUBSCRIBE, overdue({ isExcused: true }),              {},                       "accepted",         "lives"],
  [PUBLISH,   no("403::No"),                             { isEarly: true },        "uncounted",        "lives"],
  [PUBLISH,   no("500::Failed"),                         { isEarly: true },        "refused",          "lives"],
])("%s that meets %j, given %j: the request is %s, and the link %s", (channel, outcome, facts, ...expected) => {
  const { error, retry, isPending, isTooLarge, failure } = decide(outcome, { channel, ...facts }, { standingAdvice: {} });
  const request = isPending ? `pending${isTooLarge ? ", halved" : ""}` : (retry ?? error?.code ?? "accepted");
  expect([request, failure?.code ?? "lives"]).toEqual(expected);
});

test.each([CONNECT, PUBLISH])("a busy answer on %s passes the advised interval on", (channel) => {
  const reply = { ...no("503::Busy"), advice: { interval: 1, websocket: { interval: 700 } } };
  const { error } = decide(reply, { channel }, { transport: "websocket", standingAdvice: {} });
  expect(error.retryAfterMs).toBe(700);
});

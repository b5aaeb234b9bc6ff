import type { Flag, Verb } from "../run/verb.js";
import { call } from "../verbs/call.js";
import { consume } from "../verbs/consume.js";
import { follow } from "../verbs/follow.js";
import { publish } from "../verbs/publish.js";
import { send } from "../verbs/send.js";
import { subscribe } from "../verbs/subscribe.js";
import { watch } from "../verbs/watch.js";

export const VERBS: Verb[] = [subscribe, publish, call, consume, send, watch, follow];

export const COMMON_FLAGS: Flag[] = [
  {
    name: "header",
    short: "H",
    value: "HEADER",
    repeats: true,
    help: '"Name: value", or @FILE with one a line. It can be repeated',
  },
  { name: "count", value: "N", help: "End after N lines" },
  { name: "timeout", value: "SECONDS", help: "End after this long, and fail if there was more to do" },
  { name: "wire", help: "Show the traffic on standard error, with credentials hidden" },
  { name: "help", short: "h", help: "Show this" },
];

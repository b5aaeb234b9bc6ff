import { createHash, randomBytes } from "node:crypto";
import { TidewireError } from "@tidewire/transport";
import { checkArgument } from "@tidewire/transport/internal";
import { group } from "../../base/options.js";
import type { Reporter } from "../../base/reporter.js";
import type { IdLookup, IdSets, Storage, Store } from "../store.js";
import { RedisBroker } from "./broker.js";
import { RedisConnection } from "./connection.js";
import { RedisLog } from "./log.js";
import { REDIS_RULES, type RedisSettings, type RedisStoreOptions } from "./options.js";
import { listOf, Script } from "./script.js";

function open(settings: RedisSettings, reporter: Reporter): Storage {
  const redis = new RedisConnection(settings, reporter);
  return {
    log: (name, reader, retention) => new RedisLog(redis, name, reader, retention),
    broker: (name, brokerSettings) => new RedisBroker(redis, name, brokerSettings),
    idSets: (name, maxIds) => redisIdSets(redis, name, maxIds),
    get isReady() {
      return redis.isReady;
    },
    close: () => redis.close(),
  };
}

/**
 * Keeps a server's messages in Redis 7 or later, where they outlive a node and reach all others. It needs the `redis`
 * package. It connects once it is passed to `createRealtime`, and keeps trying for as long as Redis is away.
 */
export function redisStore(options: RedisStoreOptions): Store {
  const settings = group(REDIS_RULES)(options, "redisStore");
  checkArgument(
    settings.cluster || settings.url.length === 1,
    "redisStore.url takes a list only with cluster: true",
  );
  const isSecure = settings.url.every(({ protocol }) => protocol === "rediss:");
  checkArgument(isSecure || Object.keys(settings.tls).length === 0, "redisStore.tls needs a rediss:// url");
  return { kind: "redis", open: (reporter) => open(settings, reporter) };
}

/**
 * `key` is a hash whose fields are the ids, as JSON. The empty field, which no id is, has the token and the run of Redis that
 * made it: one that has restarted may have lost some of the ids, and nothing else would show that.
 */
const ID_SET_SCRIPT = new Script(`
local info = redis.pcall('INFO', 'server')
local run = type(info) == 'string' and info:match('run_id:(%x+)') or ''
local token = (call('HGET', key, '') or ''):match('^(%x+) ' .. run .. '$')
if not token or call('HLEN', key) > input.maxIds + 1 then
  token = input.newToken
  call('UNLINK', key)
  call('HSET', key, '', token .. ' ' .. run)
end
call('PEXPIRE', key, input.lifeMs)
local known = {}
for _, id in ipairs(input.asked == 'all' and call('HKEYS', key) or input.asked) do
  if id ~= '' and call('HEXISTS', key, id) == 1 then known[#known + 1] = id end
end
for _, id in ipairs(input.added) do call('HSETNX', key, id, '') end
return cjson.encode({ token = token, known = known })
`);

/** Lua's JSON refuses half of a surrogate pair, unless it is escaped twice. */
const quoted = (id: string): string => JSON.stringify(id);

/** Each set is a key of its own, which goes when it has not been used for `retentionMs`. */
export function redisIdSets(redis: RedisConnection, name: string, maxIds: number): IdSets {
  return {
    async update(set, added, asked) {
      const hash = createHash("sha256").update(set).digest("base64url").slice(0, 22);
      const key = redis.keyOf(`${name}:${hash}`);
      const input = {
        added: added.map(quoted),
        asked: asked === "all" ? asked : asked.map(quoted),
        maxIds,
        newToken: randomBytes(4).toString("hex"),
        lifeMs: redis.settings.retentionMs,
      };
      try {
        const { token, known } = await redis.run<IdLookup>(ID_SET_SCRIPT, key, input, added.length > 0);
        return { token, known: listOf(known).map((id) => JSON.parse(id) as string) };
      } catch (thrown) {
        // It does no harm if the ids were added after all.
        throw new TidewireError("unreachable", (thrown as Error).message);
      }
    },
  };
}

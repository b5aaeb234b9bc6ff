import { createHash, randomBytes } from "node:crypto";
import { TidewireError } from "@tidewire/transport";
import type { IdLookup, IdSets } from "../store.js";
import type { RedisConnection } from "./connection.js";
import { listOf, Script } from "./script.js";

/**
 * `key` is a hash whose fields are the ids, as JSON. The empty field, which no id is, has the token and the run of Redis that
 * made it: one that has restarted may have lost some of the ids, and nothing else would show that.
 */
const SCRIPT = new Script(`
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
export function redisIdSets(connection: RedisConnection, name: string, maxIds: number): IdSets {
  return {
    async update(set, added, asked) {
      const hash = createHash("sha256").update(set).digest("base64url").slice(0, 22);
      const key = connection.keyOf(`${name}:${hash}`);
      const input = {
        added: added.map(quoted),
        asked: asked === "all" ? asked : asked.map(quoted),
        maxIds,
        newToken: randomBytes(4).toString("hex"),
        lifeMs: connection.settings.retentionMs,
      };
      try {
        const { token, known } = await connection.run<IdLookup>(SCRIPT, key, input, added.length > 0);
        return { token, known: listOf(known).map((id) => JSON.parse(id) as string) };
      } catch (thrown) {
        // It does no harm if the ids were added after all.
        throw new TidewireError("unreachable", (thrown as Error).message);
      }
    },
  };
}

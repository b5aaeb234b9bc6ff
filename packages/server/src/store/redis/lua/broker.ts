import { Script } from "../script.js";
import { CONNECTIONS } from "./connections.js";
import { QUEUES } from "./queues.js";
import { TRANSACTION } from "./transaction.js";
import { TURNS } from "./turns.js";

/**
 * One round of a node with a broker: all of its parties' turns, and then the deals. `key` is a hash of the totals.
 *
 * A node knows the number of its last round. If Redis has a lower one, it has gone back to an older state, and a new
 * epoch makes every connection unrecoverable, which is how clients get their gap.
 */
export const BROKER_SCRIPT = new Script(`${TRANSACTION}
local limits = input.limits
local meta = readTotals()
local epoch, seenAt, resumedAt = meta[1], tonumber(meta[5]) or now, tonumber(meta[6]) or 0
local count, bytes, connections = tonumber(meta[2]) or 0, tonumber(meta[3]) or 0, tonumber(meta[4]) or 0
local output = { outcomes = {}, left = {}, now = now }
${QUEUES}${CONNECTIONS}${TURNS}
local round = tonumber(call('HGET', key .. ':rounds', input.node))
local isKnown = input.epoch ~= ''
local mayBeOverdue = not round and now - input.seenAt >= limits.leaseMs
if not epoch or (isKnown and epoch == input.epoch and (round or -1) < input.round and not mayBeOverdue) then epoch = input.newEpoch end
if isKnown and epoch ~= input.epoch then output.reset = 'lost' elseif isKnown and not round then output.reset = 'overdue' end

-- While no node was here, no client could recover, so that time does not count.
if now - seenAt > limits.leaseMs / 2 + 1000 then resumedAt = now end
call('ZADD', key .. ':nodes', whole(now), input.node)
if not output.reset then
  for _, user in ipairs(input.endUsers) do
    local own = key .. ':user:' .. user
    endAll(call('SMEMBERS', own), 'finished', own, 'SREM')
  end
  -- Connects come first, so that no party is dealt messages for a connection that it loses in the same round.
  for index, turn in ipairs(input.turns) do
    output.outcomes[index] = { messages = {} }
    if turn.connect then connect(turn, output.outcomes[index]) end
  end
  for index, turn in ipairs(input.turns) do
    if not turn.connect then takers[index] = takeTurn(turn, output.outcomes[index]) end
  end
  if input.tidy and now - resumedAt >= limits.leaseMs then tidy() end
  -- Deals come last, after all that puts messages back at the front of a queue.
  for index, wanted in ipairs(input.deals) do output.left[index] = deal(wanted[1], wanted[2]) end
  for _, taker in pairs(takers) do lease(taker) end
  for index, turn in ipairs(input.turns) do
    local outcome = output.outcomes[index]
    if turn.offers and not outcome.evicted then outcome.fitting = offer(turn.offers) end
  end
end
saveQueues()

output.round = math.max(round or 0, input.round) + (#input.turns + #input.endUsers > 0 and 1 or 0)
if output.round ~= round then write({ 'HSET', key .. ':rounds', input.node, whole(output.round) }) end
commit({
  'HSET', key, 'epoch', epoch, 'count', whole(count), 'bytes', whole(bytes), 'connections', whole(connections),
  'seenAt', whole(now), 'resumedAt', whole(resumedAt),
})
if input.isLast and call('EXISTS', key .. ':node:' .. input.node) == 0 then
  call('HDEL', key .. ':rounds', input.node)
  call('ZREM', key .. ':nodes', input.node)
  if count + connections + call('EXISTS', key .. ':nodes') == 0 then call('DEL', key) end
end
output.epoch, output.count, output.bytes = epoch, count, bytes
return cjson.encode(output)
`);

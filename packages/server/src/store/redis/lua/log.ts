import { Script } from "../script.js";

export interface LogInput {
  /** How far this node has read. Empty at first. */
  epoch: string;
  cursor: string;
  /** Whether a node that has read nothing starts at the end. */
  skipsPast: boolean;
  /** To append: a list of entries as JSON, and their number. */
  batch?: string | undefined;
  count: number;
  /** Taken if the log must start afresh. */
  newEpoch: string;
  maxCount: number;
  maxBytes: number;
  maxAgeMs: number;
  /** How long the keys outlast the last node. */
  lifeMs: number;
  channel: string;
  node: string;
}

export interface LogOutput {
  epoch: string;
  /** Set if `batches` follow this id, and not the node's cursor. */
  restartAt?: string;
  /** Whether Redis had lost entries that the node had read. */
  lost?: boolean;
  /** Each with the id of its last entry. The node's own has no JSON, since the node has that. */
  batches: [lastId: string, json: string | false][] | object;
  head: string;
  micros: string;
}

/**
 * Appends a batch, and reads what the node lacks. `key` is a hash of epoch, head, floor, count, bytes and the oldest
 * batch's id and size, and `key:entries` a stream with one item for each batch.
 *
 * Ids are microseconds of Redis's clock, so none is used twice even if Redis returns to an older state. A node whose
 * cursor is not in the stream has then read what Redis no longer has, and starts a new epoch for all.
 *
 * It may stop at any call. So a batch is added before the hash counts it, and removed only after the hash has let it go.
 */
export const LOG_SCRIPT = new Script(`
local stream = key .. ':entries'
local meta = call('HMGET', key, 'epoch', 'head', 'floor', 'count', 'bytes', 'oldest', 'oldestCount', 'oldestBytes')
local epoch, head, floor, count, bytes = meta[1], tonumber(meta[2]), tonumber(meta[3]), tonumber(meta[4]), tonumber(meta[5])
-- Noted so that a full log need not read its oldest batch in every round. The sizes are 0 until it has been read.
local oldest, oldestCount, oldestBytes = tonumber(meta[6]) or 0, tonumber(meta[7]) or 0, tonumber(meta[8]) or 0
local cursor = tonumber(input.cursor)
local output = { batches = {}, micros = whole(micros) }
local isChanged, isNews = false, false
local streamLifeMs = call('PTTL', stream)

local function save()
  call('HSET', key, 'epoch', epoch, 'head', whole(head), 'floor', whole(floor), 'count', whole(count), 'bytes', whole(bytes),
    'oldest', whole(oldest), 'oldestCount', whole(oldestCount), 'oldestBytes', whole(oldestBytes))
end
local function idOf(item) return item and tonumber(item[1]:match('%d+')) end

-- For a node at the head, which is the usual case, one call finds both its cursor and whatever is past the head.
local hasRead = epoch == input.epoch and cursor > floor
local isAtHead = hasRead and cursor == head
local tail = hasRead and call('XRANGE', stream, input.cursor, isAtHead and '+' or input.cursor)
local isLost = not epoch or (count > 0 and streamLifeMs == -2) or (hasRead and idOf(table.remove(tail, 1)) ~= cursor)
if isLost then
  call('UNLINK', stream)
  head = math.max(micros, (head or 0) + 1, (cursor or 0) + 1)
  epoch, floor, count, bytes = input.newEpoch, head, 0, 0
  oldestCount, oldestBytes = 0, 0
  streamLifeMs, isNews = -2, true
  -- At once, or a new stream could pass for that of the old epoch.
  save()
end
-- A batch past the head is from a script that stopped before it had counted it.
for _, item in ipairs(isLost and {} or isAtHead and tail or call('XRANGE', stream, '(' .. meta[2], '+')) do
  head, count, bytes = idOf(item), count + item[2][2], bytes + #item[2][4]
  isChanged, isNews = true, true
end
output.lost = input.epoch ~= '' and epoch ~= input.epoch
if epoch ~= input.epoch or cursor < floor then
  cursor = input.epoch == '' and input.skipsPast and head or floor
  output.restartAt = whole(cursor)
end

local length = 0
while cursor < head and length < 1048576 and #output.batches < 1000 do
  local items = call('XRANGE', stream, whole(cursor + 1), '+', 'COUNT', length == 0 and 1 or 8)
  assert(#items > 0, 'entries are missing from ' .. stream)
  for _, item in ipairs(items) do
    local id = item[1]:match('%d+')
    output.batches[#output.batches + 1] = { id, item[2][4] }
    length, cursor = length + #item[2][4], tonumber(id)
  end
end

if input.batch then
  local isCaughtUp = cursor == head
  head = math.max(micros, head + 1) + input.count - 1
  call('XADD', stream, whole(head) .. '-0', 'count', input.count, 'json', input.batch)
  count, bytes, isChanged, isNews = count + input.count, bytes + #input.batch, true, true
  if isCaughtUp then
    output.batches[#output.batches + 1] = { whole(head), false }
    cursor = head
  end
end
output.head = whole(head)

local staleBefore, oldFloor = micros - input.maxAgeMs * 1000, floor
-- A batch stays while any of it is within the limits.
local function isOldestKept()
  return oldest >= staleBefore and count - oldestCount < input.maxCount and bytes - oldestBytes < input.maxBytes
end
for _ = 1, 100 do
  if count == 0 or isOldestKept() then break end
  local item = call('XRANGE', stream, whole(floor + 1), '+', 'COUNT', 1)[1]
  oldest, oldestCount, oldestBytes, isChanged = idOf(item), tonumber(item[2][2]), #item[2][4], true
  if isOldestKept() then break end
  floor, count, bytes = oldest, count - oldestCount, bytes - oldestBytes
  oldestCount, oldestBytes = 0, 0
end

if isChanged then save() end
if floor > oldFloor then
  if count == 0 then call('DEL', stream) else call('XTRIM', stream, 'MINID', whole(floor + 1)) end
end
-- Nodes keep the keys alive, so they go by themselves once the last has stopped.
local lifeMs = input.lifeMs
if call('PTTL', key) < lifeMs or (count > 0 and streamLifeMs < lifeMs) then
  call('PEXPIRE', key, whole(lifeMs * 1.5))
  call('PEXPIRE', stream, whole(lifeMs * 1.5))
end
if isNews then call('PUBLISH', input.channel, key .. '\\n' .. input.node) end
output.epoch = epoch
return cjson.encode(output)
`);

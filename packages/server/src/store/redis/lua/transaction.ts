/**
 * Makes a script's changes all or nothing, wherever it stops: Redis rolls nothing back. The script first only reads,
 * and notes its changes here. `commit` then makes them in two steps, each after a journal from which the next script
 * can clear up:
 *
 * 1. It adds to lists. The journal has their old lengths, to undo that.
 * 2. It removes from lists, and writes the rest. The journal has these commands, which can all be run twice.
 *
 * Version 0.1.0 knows no journal, and may share the keys. So the journal stands in the field `seenAt`, which that version
 * overwrites just as it makes the journal wrong, and beside it stands a new epoch, which gives that version's clients a gap.
 */
export const TRANSACTION = `
local lists, writes = {}, {}
local function write(...) writes[#writes + 1] = { ... } end

-- A list is now 'front' backwards, what is stored less the first 'dropped', and 'back' less the first 'skipped'.
local function listAt(name)
  local stored = call('LLEN', name)
  local list = { name = name, length = stored, stored = stored, dropped = 0, skipped = 0, front = {}, back = {} }
  lists[#lists + 1] = list
  return list
end
-- Nothing may be pushed to the front after a drop, since only a list's ends can be trimmed.
local function push(list, item, atFront)
  local items = atFront and list.front or list.back
  items[#items + 1], list.length = item, list.length + 1
end
local function peek(list, limit)
  local front, back, items = list.front, list.back, {}
  local fromStored = math.min(limit - #front, list.stored - list.dropped)
  if fromStored > 0 then items = call('LRANGE', list.name, list.dropped, list.dropped + fromStored - 1) end
  if #front > 0 then
    local stored = items
    items = {}
    for index = 1, math.min(limit, #front) do items[index] = front[#front + 1 - index] end
    for _, item in ipairs(stored) do items[#items + 1] = item end
  end
  local found = #items
  for index = 1, math.min(limit - found, #back - list.skipped) do items[found + index] = back[list.skipped + index] end
  return items
end
local function drop(list, number)
  local fromFront = math.min(number, #list.front)
  local fromStored = math.min(number - fromFront, list.stored - list.dropped)
  for _ = 1, fromFront do list.front[#list.front] = nil end
  list.dropped, list.skipped = list.dropped + fromStored, list.skipped + number - fromFront - fromStored
  list.length = list.length - number
end

local function follow(journal)
  for _, grown in ipairs(journal.grown or {}) do
    local name, stored, toBack = unpack(grown)
    local atFront = math.max(call('LLEN', name) - stored - toBack, 0)
    if stored == 0 then call('DEL', name) else call('LTRIM', name, atFront, atFront + stored - 1) end
  end
  for _, command in ipairs(journal.commands) do call(unpack(command)) end
end
local function readTotals()
  local totals = call('HMGET', key, 'epoch', 'count', 'bytes', 'connections', 'seenAt', 'resumedAt')
  if not totals[5] or tonumber(totals[5]) then return totals end
  follow(cjson.decode(totals[5]))
  return readTotals()
end
local function note(journal)
  call('HSET', key, 'epoch', input.newEpoch .. '0', 'seenAt', cjson.encode(journal))
end
local function pushAll(command, name, items, skipped)
  for first = skipped + 1, #items, 1000 do call(command, name, unpack(items, first, math.min(first + 999, #items))) end
end

-- Each of 'before' and 'after' is a command that sets 'epoch' and 'seenAt'. Returns whether no journal is left.
local function commit(before, after)
  local grown, commands = {}, {}
  for _, list in ipairs(lists) do
    local toBack = #list.back - list.skipped
    if toBack + #list.front > 0 then grown[#grown + 1] = { list.name, list.stored, toBack } end
    if list.dropped > 0 then
      commands[#commands + 1] = list.length == 0 and { 'DEL', list.name } or { 'LTRIM', list.name, -list.length, -1 }
    end
  end
  for _, command in ipairs(writes) do commands[#commands + 1] = command end
  commands[#commands + 1] = after
  if #grown + #commands == 1 then return call(unpack(after)) end

  if #grown > 0 then note({ grown = grown, commands = { before } }) end
  for _, list in ipairs(lists) do
    pushAll('RPUSH', list.name, list.back, list.skipped)
    pushAll('LPUSH', list.name, list.front, 0)
  end
  local journal = { commands = commands }
  note(journal)
  -- It has happened now, and the reply must say so. A failure that lasts stops the next script, which reports it.
  return (pcall(follow, journal))
end
`;

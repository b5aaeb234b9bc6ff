/**
 * Keeps the broker whole wherever its script stops, since Redis rolls nothing back. The script first only reads, and
 * notes its commands here. `commit` then runs them: those that add messages, and only then the rest.
 *
 * If one fails, it and those after it are saved as a journal, which the next script runs before anything else. Until
 * the last has run, the totals show a new epoch. So without the journal every client gets a gap, and a message may
 * be there twice, but none is missing.
 *
 * Version 0.1.0 knows no journal, and may share the keys. The journal therefore stands in the field `seenAt`, which
 * that version overwrites just as its own changes make the journal wrong.
 */
export const TRANSACTION = `
local additions, changes = {}, {}
local function write(command) changes[#changes + 1] = command end
-- Lua takes only so many arguments.
local function inParts(commands, verb, name, items, first)
  for start = first, #items, 1000 do
    commands[#commands + 1] = { verb, name, unpack(items, start, math.min(start + 999, #items)) }
  end
end

-- The last of the commands sets 'epoch' and 'seenAt' right again.
local function runAll(commands)
  call('HSET', key, 'epoch', input.newEpoch .. '0', 'seenAt', '0')
  for index = 1, #commands do
    local hasRun, failure = pcall(call, unpack(commands[index]))
    if not hasRun then
      local journal = {}
      for rest = index, #commands do journal[#journal + 1] = commands[rest] end
      call('HSET', key, 'seenAt', cjson.encode(journal))
      error(failure, 0)
    end
  end
end
local function commit(totals)
  write(totals)
  for index = 1, #changes do additions[#additions + 1] = changes[index] end
  if #additions == 1 then call(unpack(totals)) else runAll(additions) end
end
local function readTotals()
  local totals = call('HMGET', key, 'epoch', 'count', 'bytes', 'connections', 'seenAt', 'resumedAt')
  if not totals[5] or totals[5]:sub(1, 1) ~= '[' then return totals end
  runAll(cjson.decode(totals[5]))
  return readTotals()
end
`;

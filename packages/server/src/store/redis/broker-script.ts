import { Script } from "./script.js";

/**
 * One round of a node with a broker: its sessions' operations, and then the dispatches. `key` is a hash of the totals.
 *
 * A node knows the number of its last round. If Redis has a lower one, it has gone back to an older state, and a new
 * epoch makes every connection unrecoverable, which is how clients get their gap.
 */
export const BROKER_SCRIPT = new Script(`
-- TRANSACTION. Keeps the broker whole wherever its script stops, since Redis rolls nothing back. The script first only reads, and
-- notes its commands here. 'commit' then runs them: those that add messages, and only then the rest.
--
-- If one fails, it and those after it are saved as a journal, which the next script runs before anything else. Until
-- the last has run, the totals show a new epoch. So without the journal every client gets a gap, and a message may
-- be there twice, but none is missing.
--
-- Version 0.1.0 knows no journal, and may share the keys. The journal therefore stands in the field 'seenAt', which
-- that version overwrites just as its own changes make the journal wrong.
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

local limits = input.limits
local meta = readTotals()
local epoch, seenAt, resumedAt = meta[1], tonumber(meta[5]) or now, tonumber(meta[6]) or 0
local count, bytes, connections = tonumber(meta[2]) or 0, tonumber(meta[3]) or 0, tonumber(meta[4]) or 0
local output = { outcomes = {}, left = {}, now = now }

-- QUEUES. 'key:queue:<address>' is a list, and 'key:queue-bytes' a hash of their sizes.
local queues = {}
-- Until it is saved, a queue is 'front' backwards, the list less the first 'dropped', and 'back' less the first 'skipped'.
local function queueAt(address)
  if not queues[address] then
    local list = key .. ':queue:' .. address
    local stored = call('LLEN', list)
    local size = stored > 0 and tonumber(call('HGET', key .. ':queue-bytes', address)) or 0
    queues[address] = {
      list = list, stored = stored, savedBytes = size, front = {}, dropped = 0, back = {}, skipped = 0,
      length = stored, bytes = size, offered = 0, offeredBytes = 0,
    }
  end
  return queues[address]
end
-- Nothing may go to the front after a drop, since only a list's ends can be trimmed.
local function enqueue(address, message, atFront)
  local queue = queueAt(address)
  local items = atFront and queue.front or queue.back
  items[#items + 1], queue.length, queue.bytes = message, queue.length + 1, queue.bytes + #message
end
-- Some of its first messages, all from one of the three parts.
local function peek(queue, limit)
  local front, back, dropped = queue.front, queue.back, queue.dropped
  if #front > 0 then return { front[#front] } end
  if dropped < queue.stored then return call('LRANGE', queue.list, whole(dropped), whole(dropped + limit - 1)) end
  return { unpack(back, queue.skipped + 1, math.min(queue.skipped + limit, #back)) }
end
-- Removes the first of those that 'peek' gave.
local function drop(queue, number)
  if number == 0 then return end
  if #queue.front > 0 then queue.front[#queue.front] = nil
  elseif queue.dropped < queue.stored then queue.dropped = queue.dropped + number
  else queue.skipped = queue.skipped + number end
  queue.length = queue.length - number
end
-- Room that an offer has been told of counts as taken, so that it brings on no more bodies than fit.
local offeredBytes = 0
local function isFull(address)
  local queue = queueAt(address)
  local length = queue.length + queue.offered
  if length >= limits.queueCount or queue.bytes + queue.offeredBytes >= limits.queueBytes then return true end
  -- There is a reserve for queues that hold little, or one client's backlog would stop all others.
  local isShort = length == 0 or queue.bytes + queue.offeredBytes < limits.storedBytes / 256
  return bytes + offeredBytes >= limits.storedBytes * (isShort and 2 or 1)
end
local function offer(runs)
  local fitting = 0
  for _, run in ipairs(runs) do
    for _, length in ipairs(run[2]) do
      for _, address in ipairs(run[1]) do if isFull(address) then return fitting end end
      for _, address in ipairs(run[1]) do
        local queue, size = queues[address], #'0  ' + #address + length
        queue.offered, queue.offeredBytes, offeredBytes = queue.offered + 1, queue.offeredBytes + size, offeredBytes + size
      end
      fitting = fitting + 1
    end
  end
  return fitting
end
local function put(runs)
  local stored = 0
  for _, run in ipairs(runs) do
    for _, payload in ipairs(run[2]) do
      for _, address in ipairs(run[1]) do if isFull(address) then return stored end end
      for _, address in ipairs(run[1]) do
        local message = '0 ' .. address .. ' ' .. payload
        enqueue(address, message)
        count, bytes = count + 1, bytes + #message
      end
      stored = stored + 1
    end
  end
  return stored
end
local function forget(messages)
  for _, message in ipairs(messages) do count, bytes = count - 1, bytes - #message end
end
local function addressOf(message)
  local failures, address = message:match('^(%w+) (%S+)')
  return failures == 'd' and limits.deadLetters or address, failures
end
-- The first 'counted' of the messages have used up a delivery.
local function requeue(messages, counted)
  local dead = {}
  for index = #messages, 1, -1 do
    local message = messages[index]
    local address, failures = addressOf(message)
    local mark = failures
    if index <= counted and address ~= limits.deadLetters then
      mark = failures + 1 >= limits.deliveries and 'd' or tostring(failures + 1)
      message, bytes = mark .. message:sub(#failures + 1), bytes + #mark - #failures
    end
    if mark == 'd' and failures ~= 'd' then
      dead[#dead + 1] = message
      output.dead = { (output.dead and output.dead[1] or 0) + 1, address }
    else enqueue(address, message, true) end
  end
  for index = #dead, 1, -1 do enqueue(limits.deadLetters, dead[index]) end
end
local function saveQueues()
  local addresses, sizes, emptied = {}, {}, {}
  for address, queue in pairs(queues) do
    inParts(additions, 'RPUSH', queue.list, queue.back, queue.skipped + 1)
    inParts(additions, 'LPUSH', queue.list, queue.front, 1)
    if queue.dropped > 0 then write({ 'LTRIM', queue.list, whole(queue.dropped), '-1' }) end
    if queue.length > 0 and queue.bytes ~= queue.savedBytes then sizes[#sizes + 1], sizes[#sizes + 2] = address, whole(queue.bytes)
    elseif queue.length == 0 and queue.stored > 0 then emptied[#emptied + 1] = address end
    if queue.length > queue.stored - queue.dropped then addresses[#addresses + 1] = address end
  end
  inParts(changes, 'HSET', key .. ':queue-bytes', sizes, 1)
  inParts(changes, 'HDEL', key .. ':queue-bytes', emptied, 1)
  -- Whoever hears this can only look once the script has ended.
  if #addresses > 0 then call('PUBLISH', input.channel, key .. '\\n' .. table.concat(addresses, ' ')) end
end

-- CONNECTIONS. 'key:connection:<name>' is a hash, and 'key:window:<name>' a list of what it has not acknowledged. Its name is in
-- 'key:user:<id>', and in either 'key:node:<id>' or, by when it runs out, the sorted set 'key:failed'.
-- Redis shows none of this script's changes yet, so these have them: connections by name, and how many each user has gained.
local loaded, gained = {}, {}
local function load(name)
  if loaded[name] == nil then
    local hash = key .. ':connection:' .. name
    local fields = call('HMGET', hash, 'holder', 'node', 'epoch', 'received', 'acknowledged')
    loaded[name] = fields[1] and {
      name = name, hash = hash, window = key .. ':window:' .. name, dropped = 0,
      holder = fields[1], node = fields[2], epoch = fields[3], received = tonumber(fields[4]), acknowledged = tonumber(fields[5]),
    }
  end
  return loaded[name]
end
local function unacknowledged(connection)
  return call('LRANGE', connection.window, whole(connection.dropped), '-1')
end
local function letGo(connection)
  if connection.node == '' then write({ 'ZREM', key .. ':failed', connection.name })
  else write({ 'SREM', key .. ':node:' .. connection.node, connection.name }) end
end
local function hold(connection, holder)
  connection.holder, connection.node = holder, input.node
  write({ 'HSET', connection.hash, 'holder', holder, 'node', input.node })
  write({ 'SADD', key .. ':node:' .. input.node, connection.name })
end
local function leave(connection, reason)
  if reason == 'failed' then
    write({ 'ZADD', key .. ':failed', whole(now + limits.recoveryMs), connection.name })
    write({ 'HSET', connection.hash, 'holder', '', 'node', '' })
    letGo(connection)
    connection.holder, connection.node = '', ''
    return
  end
  requeue(unacknowledged(connection), ({ ended = math.huge, finished = 1, released = 0 })[reason])
  local user = call('HGET', connection.hash, 'user')
  write({ 'DEL', connection.hash, connection.window })
  write({ 'SREM', key .. ':user:' .. user, connection.name })
  letGo(connection)
  loaded[connection.name], gained[user], connections = false, (gained[user] or 0) - 1, connections - 1
end
-- With 'node', it spares those that have gone to another in this round.
local function endAll(names, reason, index, removal, node)
  for _, name in ipairs(names) do
    local connection = load(name)
    if connection and connection.node == (node or connection.node) then leave(connection, reason) else write({ removal, index, name }) end
  end
end
local function acknowledge(connection, sequence)
  if sequence <= connection.acknowledged then return end
  local dropped = connection.dropped + sequence - connection.acknowledged
  forget(call('LRANGE', connection.window, whole(connection.dropped), whole(dropped - 1)))
  write({ 'LTRIM', connection.window, whole(sequence - connection.acknowledged), '-1' })
  connection.dropped, connection.acknowledged = dropped, sequence
  write({ 'HSET', connection.hash, 'acknowledged', whole(sequence) })
end

local function recover(request, holder, outcome)
  local connection = request.old and load(request.old)
  if not connection or call('HGET', connection.hash, 'owner') ~= request.owner then return nil end
  local lastReceived, lowest, highest = unpack(request.numbers)
  if connection.epoch ~= epoch then return leave(connection, 'released') end
  -- Numbers that are behind come from a Connect that a paused node has only now read. Its client has gone on elsewhere.
  if lastReceived < connection.acknowledged or highest < connection.received then return nil end
  if lastReceived > connection.acknowledged + call('LLEN', connection.window) - connection.dropped or lowest - 1 > connection.received then
    return leave(connection, 'ended')
  end
  acknowledge(connection, lastReceived)
  local window, allowed = unacknowledged(connection), {}
  for _, address in ipairs(request.only or {}) do allowed[address] = true end
  for _, message in ipairs(request.only and window or {}) do
    if not allowed[(addressOf(message))] then return leave(connection, 'ended') end
  end
  letGo(connection)
  hold(connection, holder)
  outcome.received, outcome.messages = connection.received, window
  return connection
end
local function open(op)
  local user = op.connect.user or ''
  local own = key .. ':user:' .. user
  if user ~= '' and call('SCARD', own) + (gained[user] or 0) >= limits.perUser then
    for _, name in ipairs(call('SMEMBERS', own)) do
      local other = load(name)
      if other and other.node == '' then leave(other, 'ended') break end
    end
  end
  if connections >= limits.connections then return nil end
  local connection = { name = op.name, hash = key .. ':connection:' .. op.name }
  write({ 'HSET', connection.hash, 'holder', '', 'node', '', 'user', user, 'owner', op.connect.owner, 'epoch', epoch, 'received', '0', 'acknowledged', '0' })
  if user ~= '' then write({ 'SADD', own, op.name }) end
  gained[user], connections = (gained[user] or 0) + 1, connections + 1
  hold(connection, op.holder)
  return connection
end
local function heldBy(name, holder)
  local connection = name and load(name)
  return connection and connection.holder == holder and connection or nil
end

-- 'key:nodes' has when each node was last seen, and 'key:rounds' the number of its last round.
local function tidy()
  endAll(call('ZRANGE', key .. ':failed', '-inf', whole(now), 'BYSCORE', 'LIMIT', 0, 200), 'ended', key .. ':failed', 'ZREM', '')
  local node = call('ZRANGE', key .. ':nodes', '-inf', whole(now - limits.leaseMs), 'BYSCORE', 'LIMIT', 0, 1)[1]
  if not node then return end
  local held = key .. ':node:' .. node
  local names = call('SRANDMEMBER', held, 1000)
  write({ 'HDEL', key .. ':rounds', node })
  endAll(names, 'ended', held, 'SREM', node)
  if #names < 1000 then write({ 'ZREM', key .. ':nodes', node }) end
end

-- OPERATIONS. What a session does in a round, and the dispatch of a queue's messages to consumers with room.
local consumers = {}
local function connect(op, outcome)
  local connection = recover(op.connect, op.holder, outcome) or open(op)
  if connection then outcome.name = connection.name else outcome.refused = true end
end
local function apply(op, outcome)
  local connection = heldBy(op.name, op.holder) or heldBy(op.alias, op.holder)
  if connection and connection.epoch ~= epoch then
    leave(connection, 'released')
    connection = nil
  end
  if op.name and not connection then outcome.evicted = true return end
  if op.acknowledged then acknowledge(connection, op.acknowledged) end
  for _, message in ipairs(op.returned or {}) do count, bytes = count + 1, bytes + #message end
  if op.returned then requeue(op.returned, 0) end
  if op.runs then
    outcome.stored = put(op.runs)
    if connection and outcome.stored > 0 then
      connection.received = connection.received + outcome.stored
      write({ 'HSET', connection.hash, 'received', whole(connection.received) })
    end
  end
  if op.leave then leave(connection, op.leave)
  elseif op.room then
    return { count = op.room[1], bytes = op.room[2], isEmpty = op.room[3], outcome = outcome, connection = connection }
  end
end

local dispatchedBytes = 0
local function dispatch(address, ops)
  local queue, rotation, room = queueAt(address), {}, 0
  for _, index in ipairs(ops) do
    local consumer = consumers[index]
    if consumer and consumer.count > 0 then rotation[#rotation + 1], room = consumer, room + consumer.count end
  end
  local place, pageSize = 1, math.max(1, math.min(256, math.floor(262144 * queue.length / (queue.bytes + 1))))
  while #rotation > 0 and queue.length > 0 and dispatchedBytes < 2097152 do
    local taken = 0
    for _, message in ipairs(peek(queue, math.min(pageSize, room))) do
      while rotation[1] and #message > rotation[place].bytes and not rotation[place].isEmpty do
        rotation[place].outcome.full = true
        table.remove(rotation, place)
        if place > #rotation then place = 1 end
      end
      local consumer = rotation[place]
      if not consumer then break end
      consumer.outcome.messages[#consumer.outcome.messages + 1] = message
      consumer.count, consumer.bytes, consumer.isEmpty = consumer.count - 1, consumer.bytes - #message, false
      taken, room, dispatchedBytes, queue.bytes = taken + 1, room - 1, dispatchedBytes + #message, queue.bytes - #message
      if consumer.count == 0 then table.remove(rotation, place) else place = place + 1 end
      if place > #rotation then place = 1 end
    end
    drop(queue, taken)
  end
  return queue.length
end
local function lease(consumer)
  local messages = consumer.outcome.messages
  if consumer.connection then inParts(additions, 'RPUSH', consumer.connection.window, messages, 1) else forget(messages) end
end

-- THE ROUND.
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
  -- Connects come first, so that no session is given messages for a connection that it loses in the same round.
  for index, op in ipairs(input.ops) do
    output.outcomes[index] = { messages = {} }
    if op.connect then connect(op, output.outcomes[index]) end
  end
  for index, op in ipairs(input.ops) do
    if not op.connect then consumers[index] = apply(op, output.outcomes[index]) end
  end
  if input.tidy and now - resumedAt >= limits.leaseMs then tidy() end
  -- Dispatches come last, after all that puts messages back at the front of a queue.
  for index, wanted in ipairs(input.dispatches) do output.left[index] = dispatch(wanted[1], wanted[2]) end
  for _, consumer in pairs(consumers) do lease(consumer) end
  for index, op in ipairs(input.ops) do
    local outcome = output.outcomes[index]
    if op.offers and not outcome.evicted then outcome.fitting = offer(op.offers) end
  end
end
saveQueues()
-- A round that stopped and was never finished may have left copies that were not counted.
count, bytes, connections = math.max(count, 0), math.max(bytes, 0), math.max(connections, 0)

output.round = math.max(round or 0, input.round) + (#input.ops + #input.endUsers > 0 and 1 or 0)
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

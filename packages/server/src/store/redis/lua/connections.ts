/**
 * `key:connection:<name>` is a hash, and `key:window:<name>` a list of what it has not acknowledged. Its name is in
 * `key:user:<id>`, and in either `key:node:<id>` or, by when it runs out, the sorted set `key:failed`.
 */
export const CONNECTIONS = `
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
local function leave(connection, parting)
  if parting == 'failed' then
    write({ 'ZADD', key .. ':failed', whole(now + limits.recoveryMs), connection.name })
    write({ 'HSET', connection.hash, 'holder', '', 'node', '' })
    letGo(connection)
    connection.holder, connection.node = '', ''
    return
  end
  requeue(unacknowledged(connection), ({ ended = math.huge, finished = 1, released = 0 })[parting])
  local user = call('HGET', connection.hash, 'user')
  write({ 'DEL', connection.hash, connection.window })
  write({ 'SREM', key .. ':user:' .. user, connection.name })
  letGo(connection)
  loaded[connection.name], gained[user], connections = false, (gained[user] or 0) - 1, connections - 1
end
-- With 'node', it spares those that have gone to another in this round.
local function endAll(names, parting, index, removal, node)
  for _, name in ipairs(names) do
    local connection = load(name)
    if connection and connection.node == (node or connection.node) then leave(connection, parting) else write({ removal, index, name }) end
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
local function open(turn)
  local user = turn.connect.user or ''
  local own = key .. ':user:' .. user
  if user ~= '' and call('SCARD', own) + (gained[user] or 0) >= limits.perUser then
    for _, name in ipairs(call('SMEMBERS', own)) do
      local other = load(name)
      if other and other.node == '' then leave(other, 'ended') break end
    end
  end
  if connections >= limits.connections then return nil end
  local connection = { name = turn.name, hash = key .. ':connection:' .. turn.name }
  write({ 'HSET', connection.hash, 'holder', '', 'node', '', 'user', user, 'owner', turn.connect.owner, 'epoch', epoch, 'received', '0', 'acknowledged', '0' })
  if user ~= '' then write({ 'SADD', own, turn.name }) end
  gained[user], connections = (gained[user] or 0) + 1, connections + 1
  hold(connection, turn.holder)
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
`;

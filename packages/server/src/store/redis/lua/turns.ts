/** What a party does in a round, and the dealing of a queue's messages among those with room. */
export const TURNS = `
local takers = {}
local function connect(turn, outcome)
  local connection = recover(turn.connect, turn.holder, outcome) or open(turn)
  if connection then outcome.name = connection.name else outcome.refused = true end
end
local function takeTurn(turn, outcome)
  local connection = heldBy(turn.name, turn.holder) or heldBy(turn.alias, turn.holder)
  if connection and connection.epoch ~= epoch then
    leave(connection, 'released')
    connection = nil
  end
  if turn.name and not connection then outcome.evicted = true return end
  if turn.acknowledged then acknowledge(connection, turn.acknowledged) end
  for _, message in ipairs(turn.returned or {}) do count, bytes = count + 1, bytes + #message end
  if turn.returned then requeue(turn.returned, 0) end
  if turn.runs then
    outcome.stored = put(turn.runs)
    if connection and outcome.stored > 0 then
      connection.received = connection.received + outcome.stored
      write({ 'HSET', connection.hash, 'received', whole(connection.received) })
    end
  end
  if turn.leave then leave(connection, turn.leave)
  elseif turn.room then
    return { count = turn.room[1], bytes = turn.room[2], isEmpty = turn.room[3], outcome = outcome, connection = connection }
  end
end

local dealtBytes = 0
local function deal(address, turns)
  local queue, rota, room = queueAt(address), {}, 0
  for _, index in ipairs(turns) do
    local taker = takers[index]
    if taker and taker.count > 0 then rota[#rota + 1], room = taker, room + taker.count end
  end
  local place, pageSize = 1, math.max(1, math.min(256, math.floor(262144 * queue.length / (queue.bytes + 1))))
  while #rota > 0 and queue.length > 0 and dealtBytes < 2097152 do
    local taken = 0
    for _, message in ipairs(peek(queue, math.min(pageSize, room))) do
      while rota[1] and #message > rota[place].bytes and not rota[place].isEmpty do
        rota[place].outcome.full = true
        table.remove(rota, place)
        if place > #rota then place = 1 end
      end
      local taker = rota[place]
      if not taker then break end
      taker.outcome.messages[#taker.outcome.messages + 1] = message
      taker.count, taker.bytes, taker.isEmpty = taker.count - 1, taker.bytes - #message, false
      taken, room, dealtBytes, queue.bytes = taken + 1, room - 1, dealtBytes + #message, queue.bytes - #message
      if taker.count == 0 then table.remove(rota, place) else place = place + 1 end
      if place > #rota then place = 1 end
    end
    drop(queue, taken)
  end
  return queue.length
end
local function lease(taker)
  local messages = taker.outcome.messages
  if taker.connection then inParts(additions, 'RPUSH', taker.connection.window, messages, 1) else forget(messages) end
end
`;

/** `key:queue:<address>` is a list, and `key:queue-bytes` a hash of their sizes. */
export const QUEUES = `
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
-- The first 'suspects' of the messages have used up a delivery.
local function requeue(messages, suspects)
  local dead = {}
  for index = #messages, 1, -1 do
    local message = messages[index]
    local address, failures = addressOf(message)
    local mark = failures
    if index <= suspects and address ~= limits.deadLetters then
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
`;

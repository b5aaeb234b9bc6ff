/** `key:queue:<address>` is a list, and `key:queue-bytes` a hash of their sizes. */
export const QUEUES = `
local queues = {}
local function queueAt(address)
  local queue = queues[address]
  if not queue then
    queue = listAt(key .. ':queue:' .. address)
    queue.savedBytes = tonumber(call('HGET', key .. ':queue-bytes', address)) or 0
    queue.bytes, queue.offered, queue.offeredBytes, queues[address] = queue.savedBytes, 0, 0, queue
  end
  return queue
end
local function enqueue(address, message, atFront)
  local queue = queueAt(address)
  push(queue, message, atFront)
  queue.bytes, queue.hasNews = queue.bytes + #message, true
end
-- Room that an offer has been told of counts as taken, so that it brings on no more bodies than fit.
local offeredBytes = 0
local function isFull(address)
  local queue = queueAt(address)
  local length = queue.length + queue.offered
  if length >= limits.queueCount or queue.bytes + queue.offeredBytes >= limits.queueBytes then return true end
  -- There is a reserve for queues that are being emptied, or one client's backlog would stop all others.
  return bytes + offeredBytes >= limits.storedBytes * (length == 0 and 2 or 1)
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
  local addresses = {}
  for address, queue in pairs(queues) do
    if queue.length > 0 and queue.bytes ~= queue.savedBytes then write('HSET', key .. ':queue-bytes', address, whole(queue.bytes))
    elseif queue.length == 0 and queue.savedBytes ~= 0 then write('HDEL', key .. ':queue-bytes', address) end
    if queue.length > 0 and queue.hasNews then addresses[#addresses + 1] = address end
  end
  -- Whoever hears this can only look once the script has ended.
  if #addresses > 0 then call('PUBLISH', input.channel, key .. '\\n' .. table.concat(addresses, ' ')) end
end
`;

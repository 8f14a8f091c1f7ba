-- The operations that look after the whole service.

-- A lapsed lease is a crash.
function operations.reap(most_crashes, problem, too_late)
  for _, id in ipairs(due('deadlines', after(0))) do finish(id, 'failed', 'error', too_late) end
  for _, id in ipairs(due('leases', after(0))) do
    if not field(id, 'id') then
      -- A shard dropped a moment ago, when another failed.
    elseif redis.call('HINCRBY', job(id), 'crashes', field(id, 'excused') and 0 or 1) >= tonumber(most_crashes) then
      finish(id, 'failed', 'error', problem)
    else
      count(field(id, 'excused') and 'retries store' or 'retries crash')
      enqueue(id, field(id, 'queue'))
    end
  end
  for _, folder in ipairs(due('litter', after(0))) do
    if redis.call('EXISTS', PREFIX .. 'users:' .. folder) == 1 then operations.litter(folder, 5) end
  end
  for _, id in ipairs(due('expiry', after(0))) do operations.forget(id, 0) end
  return #due('litter', after(0)) + #due('untidy', after(0))
end

-- With fewer messages than waiting jobs, those of the oldest are presumed lost. Stale messages can hide a loss, so
-- any job is also sent again after a long wait.
function operations.send_again(queue, patience, long_patience)
  local waiting = PREFIX .. 'waiting:' .. queue
  local missing = math.min(BATCH, redis.call('ZCARD', waiting) - redis.call('LLEN', 'osculate-' .. queue))
  local ids = redis.call('ZRANGEBYSCORE', waiting, '-inf', after(-patience), 'LIMIT', 0, math.max(0, missing))
  if #ids == 0 then ids = redis.call('ZRANGEBYSCORE', waiting, '-inf', after(-long_patience), 'LIMIT', 0, 1) end
  for _, id in ipairs(ids) do send_slice(id, queue) end
  return ids
end

-- An inbox is a queue that one worker alone reads, so what is in it must not outlast that worker.
local function send_to_inbox(inbox, task, ...)
  send(inbox, task, ...)
  redis.call('EXPIRE', 'osculate-' .. inbox, 60)
end

function operations.ask_for_sweep(inbox)
  if redis.call('SET', PREFIX .. 'sweeping', inbox, 'NX', 'EX', 10) then send_to_inbox(inbox, 'sweep') end
  return true
end

function operations.due_untidy()
  return due('untidy', after(0))
end

function operations.due_litter()
  local folders = {}
  for _, folder in ipairs(due('litter', after(0))) do
    if redis.call('EXISTS', PREFIX .. 'users:' .. folder) == 0 then table.insert(folders, folder) end
  end
  return folders
end

-- The age is that of the longest wait among the jobs whose messages are oldest.
function operations.backlog(queue)
  local age = 0
  for _, id in ipairs(due('waiting:' .. queue, '+inf')) do age = math.max(age, now - field(id, 'waiting_since')) end
  local running = 0
  for _, id in ipairs(redis.call('ZRANGE', PREFIX .. 'leases', 0, -1)) do
    if field(id, 'queue') == queue then running = running + 1 end
  end
  return {redis.call('ZCARD', PREFIX .. 'waiting:' .. queue), string.format('%.3f', age), running}
end

function operations.is_full()
  return out_of_memory
end

function operations.list_worker(worker, lifetime, ...)
  for _, queue in ipairs({...}) do
    redis.call('ZADD', PREFIX .. 'workers:' .. queue, after(lifetime), worker)
    redis.call('ZREMRANGEBYSCORE', PREFIX .. 'workers:' .. queue, '-inf', after(0))
  end
  return true
end

-- A worker is listed only once a message has reached its pool and a job has run there.
function operations.announce(inbox, worker, lifetime, ...)
  local trial = PREFIX .. 'trial:' .. inbox
  if redis.call('GET', trial) == 'passed' then
    redis.call('EXPIRE', trial, 600)
    return operations.list_worker(worker, lifetime, ...)
  end
  if redis.call('SET', trial, 'sent', 'NX', 'EX', 10) then send_to_inbox(inbox, 'trial', inbox) end
  return false
end

function operations.pass_trial(inbox)
  return redis.call('SET', PREFIX .. 'trial:' .. inbox, 'passed', 'EX', 600)
end

function operations.workers(queue)
  return redis.call('ZRANGEBYSCORE', PREFIX .. 'workers:' .. queue, after(0), '+inf')
end

-- ARGV[1] names the operation, and the rest are its arguments.
return operations[ARGV[1]](unpack(ARGV, 2))

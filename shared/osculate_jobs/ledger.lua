-- Every change to a job record, each atomic. ARGV[1] names the operation and the rest are its arguments.
--
--   job:ID         hash  the record
--   job:ID/N       hash  the record of a shard, which runs like a job and lasts until its parent ends
--   owned:OWNER    zset  an owner's jobs, by serial number
--   retry:KEY      hash  the job and request that an Idempotency-Key stands for
--   waiting:QUEUE  zset  jobs that want a worker, by when their message was last sent
--   leases         zset  jobs in a worker's hands, by when the lease lapses
--   deadlines      zset  jobs that have not ended, by when they must have
--   open           hash  how many of those each owner has
--   expiry         zset  finished jobs, by when they are forgotten
--   litter         zset  folders of the store that belong to no record, by when they may be removed
--   users:FOLDER   set   jobs that have not ended and need a folder, which is not removed meanwhile
--   catalogue:NAME hash  the present version of a catalogue; the set `catalogues` has the names
--   counts         hash  totals for the metrics
--   workers:QUEUE  zset  workers, by when they are presumed gone

local PREFIX = 'osculate:'
local BATCH = 200
local DURATIONS = {0.01, 0.1, 1, 10, 100, 1000, 10000}
local clock = redis.call('TIME')
local now = clock[1] + clock[2] / 1e6

local function after(seconds) return string.format('%.6f', now + seconds) end
local function job(id) return PREFIX .. 'job:' .. id end
local function field(id, name) return redis.call('HGET', job(id), name) end
local function due(set, time) return redis.call('ZRANGEBYSCORE', PREFIX .. set, '-inf', time, 'LIMIT', 0, BATCH) end

local function is_open(id)
  local status = field(id, 'status')
  return status == 'queued' or status == 'running'
end

local function holds(id, attempt)
  return field(id, 'attempt') == attempt and redis.call('ZSCORE', PREFIX .. 'leases', id)
end

local function withdraw(id)
  redis.call('ZREM', PREFIX .. 'leases', id)
  redis.call('ZREM', PREFIX .. 'waiting:' .. field(id, 'queue'), id)
end

local function enqueue(id, queue, sent_at)
  withdraw(id)
  redis.call('HSET', job(id), 'queue', queue, 'waiting_since', after(0))
  redis.call('ZADD', PREFIX .. 'waiting:' .. queue, sent_at, id)
end

local function drop_shards(id)
  for index = 0, (field(id, 'first_shard') or 0) + (field(id, 'shards') or 0) - 1 do
    local shard = id .. '/' .. index
    if field(shard, 'id') then withdraw(shard) end
    redis.call('DEL', job(shard))
  end
end

local function set_progress(id, progress)
  local gain = progress - field(id, 'progress')
  if gain <= 0 then return end
  redis.call('HSET', job(id), 'progress', math.min(progress, 1), 'progress_at', after(0))
  local parent = field(id, 'parent')
  if parent then set_progress(parent, field(parent, 'progress') + gain * field(parent, 'shard_share')) end
end

local function count(name, amount) redis.call('HINCRBYFLOAT', PREFIX .. 'counts', name, amount or 1) end

local function count_ending(id, status)
  local kind, seconds = field(id, 'kind'), now - field(id, 'created_at')
  local problem = field(id, 'error')
  count(table.concat({'ended', kind, status, problem and cjson.decode(problem).code or ''}, ' '))
  count('seconds ' .. kind, string.format('%.6f', seconds))
  for _, bound in ipairs(DURATIONS) do
    if seconds <= bound then return count('within ' .. kind .. ' ' .. bound) end
  end
  count('within ' .. kind .. ' inf')
end

local function close(id)
  if redis.call('ZREM', PREFIX .. 'deadlines', id) == 0 then return end
  if redis.call('HINCRBY', PREFIX .. 'open', field(id, 'owner'), -1) == 0 then
    redis.call('HDEL', PREFIX .. 'open', field(id, 'owner'))
  end
  for folder in field(id, 'uses'):gmatch('%S+') do redis.call('SREM', PREFIX .. 'users:' .. folder, id) end
end

local function mend(id)
  for _, each in ipairs({id, field(id, 'parent') or id}) do redis.call('HDEL', job(each), 'delayed_by', 'delayed_since') end
end

-- A shard that fails takes its parent with it. After the last one succeeds, the parent waits to join their results.
local function finish(id, status, ...)
  local parent = field(id, 'parent')
  if parent and status ~= 'succeeded' then return finish(parent, status, ...) end
  withdraw(id)
  mend(id)
  if parent then
    redis.call('HSET', job(id), 'status', status, ...)
    if redis.call('HINCRBY', job(parent), 'shards_left', -1) == 0 then
      enqueue(parent, field(parent, 'queue'), after(0))
    end
    return
  end
  local expires_at = after(field(id, 'retention'))
  drop_shards(id)
  redis.call('HSET', job(id), 'status', status, 'finished_at', after(0), 'expires_at', expires_at, ...)
  redis.call('ZADD', PREFIX .. 'expiry', expires_at, id)
  close(id)
  count_ending(id, status)
  redis.call('PUBLISH', PREFIX .. 'ended', id)
end

local operations = {}

function operations.litter(id, delay)
  return redis.call('ZADD', PREFIX .. 'litter', after(delay), id)
end

-- Which limit one more job of this owner would pass.
function operations.crowded(owner, most_open, most_owned)
  if tonumber(redis.call('HGET', PREFIX .. 'open', owner) or 0) >= tonumber(most_owned) then return 'owner' end
  return redis.call('ZCARD', PREFIX .. 'deadlines') >= tonumber(most_open) and 'all'
end

-- `uses` are folders that must outlast the job, and `scratch` those of them that need last no longer.
function operations.submit(id, format, kind, owner, queue, warnings, retry_key, fingerprint, uses, scratch, deadline,
    retention, most_open, most_owned, request, held)
  if field(id, 'id') then return {id, fingerprint} end
  local earlier = redis.call('HMGET', PREFIX .. 'retry:' .. retry_key, 'id', 'fingerprint')
  if earlier[1] then return earlier end
  local limit = operations.crowded(owner, most_open, most_owned)
  if limit then return limit end
  if retry_key ~= '' then redis.call('HSET', PREFIX .. 'retry:' .. retry_key, 'id', id, 'fingerprint', fingerprint) end
  local serial = redis.call('INCR', PREFIX .. 'serial')
  redis.call('HSET', job(id), 'format', format, 'id', id, 'kind', kind, 'owner', owner, 'serial', serial,
    'status', 'queued', 'queue', queue, 'progress', 0, 'attempt', 0, 'crashes', 0, 'warnings', warnings,
    'created_at', after(0), 'retention', retention, 'retry_key', retry_key, 'uses', uses, 'request', request)
  redis.call('ZADD', PREFIX .. 'owned:' .. owner, serial, id)
  redis.call('ZADD', PREFIX .. 'deadlines', after(deadline), id)
  redis.call('HINCRBY', PREFIX .. 'open', owner, 1)
  redis.call('ZREM', PREFIX .. 'litter', id)
  for folder in uses:gmatch('%S+') do redis.call('SADD', PREFIX .. 'users:' .. folder, id) end
  for folder in scratch:gmatch('%S+') do operations.litter(folder, 0) end
  if held == '1' then redis.call('HSET', job(id), 'held', 1) else enqueue(id, queue, after(0)) end
  return {id, fingerprint}
end

function operations.release(id)
  if not is_open(id) or redis.call('HDEL', job(id), 'held') == 0 then return false end
  enqueue(id, field(id, 'queue'), after(0))
  return true
end

function operations.refuse(id, problem)
  if is_open(id) then finish(id, 'failed', 'error', problem) end
  return true
end

-- The shards' numbers follow those of any chores before them, so that a stale worker cannot hold a new one's lease.
function operations.fan_out(id, attempt, shards, queue, chores)
  if not holds(id, attempt) then return false end
  withdraw(id)
  drop_shards(id)
  mend(id)
  local first = (field(id, 'first_shard') or 0) + (field(id, 'shards') or 0)
  local share = (1 - field(id, 'progress')) * (chores == '1' and 0.8 or 1) / shards
  redis.call('HSET', job(id), 'first_shard', first, 'shards', shards, 'shards_left', shards, 'shard_share', share,
    'chores', chores, 'crashes', 0)
  for index = first, first + shards - 1 do
    local shard = id .. '/' .. index
    redis.call('HSET', job(shard), 'id', shard, 'parent', id, 'status', 'queued', 'progress', 0, 'attempt', 0,
      'crashes', 0, 'warnings', '[]', 'queue', queue, 'request_key', shard .. '/request.' .. attempt .. '.json')
    for _, name in ipairs({'format', 'kind', 'owner', 'serial', 'created_at'}) do
      redis.call('HSET', job(shard), name, field(id, name))
    end
    enqueue(shard, queue, after(0))
  end
  return true
end

function operations.claim(id, lease, format)
  if tonumber(field(id, 'format') or 0) > tonumber(format) then return false end
  if tonumber(field(id, 'shards_left') or 0) > 0 or field(id, 'held') then return false end
  if not is_open(id) or redis.call('ZSCORE', PREFIX .. 'leases', id) then return false end
  withdraw(id)
  redis.call('ZADD', PREFIX .. 'leases', after(lease), id)
  redis.call('HINCRBY', job(id), 'attempt', 1)
  redis.call('HSET', job(id), 'status', 'running')
  redis.call('HSETNX', job(id), 'started_at', after(0))
  redis.call('HDEL', job(id), 'excused')
  return redis.call('HGETALL', job(id))
end

function operations.renew(id, attempt, lease, progress)
  if not holds(id, attempt) then return false end
  redis.call('ZADD', PREFIX .. 'leases', after(lease), id)
  set_progress(id, tonumber(progress))
  return true
end

function operations.commit(id, attempt, checkpoint, warnings)
  if not holds(id, attempt) then return false end
  redis.call('HSET', job(id), 'checkpoint', checkpoint, 'warnings', warnings, 'crashes', 0)
  mend(id)
  return true
end

function operations.pause(id, attempt, checkpoint, warnings, progress, queue)
  if not operations.commit(id, attempt, checkpoint, warnings) then return false end
  operations.renew(id, attempt, 0, progress)
  enqueue(id, queue, after(0))
  return true
end

function operations.hand_back(id, attempt)
  if not holds(id, attempt) then return false end
  enqueue(id, field(id, 'queue'), 0)
  return true
end

-- The lease is kept for a pause that grows with the trouble's age, and its lapse is not counted as a crash.
function operations.delay(id, attempt, why, patience, problem)
  if not holds(id, attempt) then return false end
  redis.call('HSETNX', job(id), 'delayed_since', after(0))
  local age = now - field(id, 'delayed_since')
  if age >= tonumber(patience) then return operations.fail(id, attempt, problem) end
  redis.call('HSET', job(id), 'excused', 1)
  redis.call('HSET', job(field(id, 'parent') or id), 'delayed_by', why)
  redis.call('ZADD', PREFIX .. 'leases', after(math.min(age / 2, 30)), id)
  return true
end

function operations.drop_catalogue(name, delay)
  local folder = redis.call('HGET', PREFIX .. 'catalogue:' .. name, 'folder')
  if folder then operations.litter(folder, delay) end
  redis.call('SREM', PREFIX .. 'catalogues', name)
  return redis.call('DEL', PREFIX .. 'catalogue:' .. name)
end

-- Of two uploads under one name, the later stands, whichever is read first.
local function publish(id, name, folder, outline, delay)
  local key = PREFIX .. 'catalogue:' .. name
  if tonumber(redis.call('HGET', key, 'serial') or 0) > tonumber(field(id, 'serial')) then return end
  operations.drop_catalogue(name, delay)
  redis.call('HSET', key, 'format', field(id, 'format'), 'serial', field(id, 'serial'), 'folder', folder,
    'outline', outline, 'loaded_at', after(0))
  redis.call('SADD', PREFIX .. 'catalogues', name)
  redis.call('ZREM', PREFIX .. 'litter', folder)
end

function operations.succeed(id, attempt, checkpoint, warnings, catalogue, ...)
  if not holds(id, attempt) then return false end
  if catalogue then publish(id, catalogue, ...) end
  set_progress(id, 1)
  finish(id, 'succeeded', 'checkpoint', checkpoint, 'warnings', warnings)
  return true
end

function operations.fail(id, attempt, problem)
  if not holds(id, attempt) then return false end
  finish(id, 'failed', 'error', problem)
  return true
end

function operations.cancel(id)
  if is_open(id) then finish(id, 'cancelled') end
  return true
end

function operations.forget(id, delay)
  if not field(id, 'id') then return false end
  withdraw(id)
  drop_shards(id)
  close(id)
  redis.call('ZREM', PREFIX .. 'expiry', id)
  redis.call('ZREM', PREFIX .. 'owned:' .. field(id, 'owner'), id)
  redis.call('DEL', PREFIX .. 'retry:' .. field(id, 'retry_key'), job(id))
  redis.call('PUBLISH', PREFIX .. 'ended', id)
  return operations.litter(id, delay)
end

-- A lapsed lease is a crash. The job waits as if its message were long lost, so that `unsent` returns it at once.
function operations.reap(most_crashes, problem, too_late)
  for _, id in ipairs(due('deadlines', after(0))) do finish(id, 'failed', 'error', too_late) end
  for _, id in ipairs(due('leases', after(0))) do
    if not field(id, 'id') then
      -- A shard dropped a moment ago, when another failed.
    elseif redis.call('HINCRBY', job(id), 'crashes', field(id, 'excused') and 0 or 1) >= tonumber(most_crashes) then
      finish(id, 'failed', 'error', problem)
    else
      count(field(id, 'excused') and 'retries store' or 'retries crash')
      enqueue(id, field(id, 'queue'), 0)
    end
  end
  for _, folder in ipairs(due('litter', after(0))) do
    if redis.call('EXISTS', PREFIX .. 'users:' .. folder) == 1 then operations.litter(folder, 5) end
  end
  for _, id in ipairs(due('expiry', after(0))) do operations.forget(id, 0) end
  return #due('litter', after(0))
end

-- With fewer messages than waiting jobs, those of the oldest are presumed lost. Stale messages can hide a loss, so
-- any job is also sent again after a long wait.
function operations.unsent(queue, broker_list, patience, long_patience)
  local waiting = PREFIX .. 'waiting:' .. queue
  local missing = math.min(BATCH, redis.call('ZCARD', waiting) - redis.call('LLEN', broker_list))
  local ids = redis.call('ZRANGEBYSCORE', waiting, '-inf', after(-patience), 'LIMIT', 0, math.max(0, missing))
  if #ids == 0 then ids = redis.call('ZRANGEBYSCORE', waiting, '-inf', after(-long_patience), 'LIMIT', 0, 1) end
  for _, id in ipairs(ids) do redis.call('ZADD', PREFIX .. 'waiting:' .. queue, after(0), id) end
  return ids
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
  return {redis.call('ZCARD', PREFIX .. 'waiting:' .. queue), string.format('%.3f', age)}
end

function operations.announce(queue, worker, lifetime)
  redis.call('ZADD', PREFIX .. 'workers:' .. queue, after(lifetime), worker)
  return redis.call('ZREMRANGEBYSCORE', PREFIX .. 'workers:' .. queue, '-inf', after(0))
end

function operations.workers(queue)
  return redis.call('ZRANGEBYSCORE', PREFIX .. 'workers:' .. queue, after(0), '+inf')
end

return operations[ARGV[1]](unpack(ARGV, 2))

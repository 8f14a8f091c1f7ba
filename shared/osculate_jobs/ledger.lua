-- Every change to a job record, each atomic. ARGV[1] names the operation and the rest are its arguments.
--
--   job:ID         hash  the record
--   job:ID/N       hash  the record of a shard, which runs like a job and lasts until its parent ends
--   owned:OWNER    zset  an owner's jobs, by serial number
--   retry:KEY      hash  the job and request that an Idempotency-Key stands for
--   waiting:QUEUE  zset  jobs that want a worker, by when their message was last sent
--   leases         zset  jobs in a worker's hands, by when the lease lapses
--   expiry         zset  finished jobs, by when they are forgotten
--   litter         zset  ids whose files belong to no record, by when they may be removed
--   workers:QUEUE  zset  workers, by when they are presumed gone

local PREFIX = 'osculate:'
local BATCH = 200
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
  redis.call('HSET', job(id), 'queue', queue)
  redis.call('ZADD', PREFIX .. 'waiting:' .. queue, sent_at, id)
end

local function drop_shards(id)
  for index = 0, (field(id, 'shards') or 0) - 1 do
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
  if parent then set_progress(parent, field(parent, 'progress') + gain / field(parent, 'shards')) end
end

-- A shard that fails takes its parent with it. After the last one succeeds, the parent waits to join their results.
local function finish(id, status, ...)
  local parent = field(id, 'parent')
  if parent and status ~= 'succeeded' then return finish(parent, status, ...) end
  withdraw(id)
  if parent then
    set_progress(id, 1)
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
  redis.call('PUBLISH', PREFIX .. 'ended:' .. id, status)
end

local operations = {}

function operations.litter(id, delay)
  return redis.call('ZADD', PREFIX .. 'litter', after(delay), id)
end

function operations.submit(id, format, kind, owner, queue, retention, warnings, retry_key, fingerprint)
  if retry_key ~= '' then
    local earlier = redis.call('HMGET', PREFIX .. 'retry:' .. retry_key, 'id', 'fingerprint')
    if earlier[1] then return earlier end
    redis.call('HSET', PREFIX .. 'retry:' .. retry_key, 'id', id, 'fingerprint', fingerprint)
  end
  local serial = redis.call('INCR', PREFIX .. 'serial')
  redis.call('HSET', job(id), 'format', format, 'id', id, 'kind', kind, 'owner', owner, 'serial', serial,
    'status', 'queued', 'queue', queue, 'progress', 0, 'attempt', 0, 'crashes', 0, 'warnings', warnings,
    'created_at', after(0), 'retention', retention, 'retry_key', retry_key)
  redis.call('ZADD', PREFIX .. 'owned:' .. owner, serial, id)
  redis.call('ZREM', PREFIX .. 'litter', id)
  enqueue(id, queue, after(0))
  return {id, fingerprint}
end

function operations.fan_out(id, attempt, count)
  if not holds(id, attempt) then return false end
  withdraw(id)
  redis.call('HSET', job(id), 'shards', count, 'shards_left', count, 'crashes', 0)
  for index = 0, count - 1 do
    local shard = id .. '/' .. index
    redis.call('HSET', job(shard), 'id', shard, 'parent', id, 'status', 'queued', 'progress', 0, 'attempt', 0,
      'crashes', 0, 'warnings', '[]')
    for _, name in ipairs({'format', 'kind', 'owner', 'serial', 'queue', 'created_at'}) do
      redis.call('HSET', job(shard), name, field(id, name))
    end
    enqueue(shard, field(id, 'queue'), after(0))
  end
  return true
end

function operations.claim(id, lease)
  if tonumber(field(id, 'shards_left') or 0) > 0 then return false end
  if not is_open(id) or redis.call('ZSCORE', PREFIX .. 'leases', id) then return false end
  withdraw(id)
  redis.call('ZADD', PREFIX .. 'leases', after(lease), id)
  redis.call('HINCRBY', job(id), 'attempt', 1)
  redis.call('HSET', job(id), 'status', 'running')
  redis.call('HSETNX', job(id), 'started_at', after(0))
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
  return true
end

function operations.pause(id, attempt, checkpoint, warnings, progress, queue)
  if not operations.commit(id, attempt, checkpoint, warnings) then return false end
  operations.renew(id, attempt, 0, progress)
  enqueue(id, queue, after(0))
  return true
end

function operations.succeed(id, attempt, checkpoint, warnings)
  if not holds(id, attempt) then return false end
  finish(id, 'succeeded', 'checkpoint', checkpoint, 'warnings', warnings, 'progress', 1)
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
  redis.call('ZREM', PREFIX .. 'expiry', id)
  redis.call('ZREM', PREFIX .. 'owned:' .. field(id, 'owner'), id)
  redis.call('DEL', PREFIX .. 'retry:' .. field(id, 'retry_key'), job(id))
  redis.call('PUBLISH', PREFIX .. 'ended:' .. id, 'forgotten')
  return operations.litter(id, delay)
end

-- A lapsed lease is a crash. The job waits as if its message were long lost, so that `unsent` returns it at once.
function operations.reap(most_crashes, problem)
  for _, id in ipairs(due('leases', after(0))) do
    if not field(id, 'id') then
      -- A shard dropped a moment ago, when another failed.
    elseif redis.call('HINCRBY', job(id), 'crashes', 1) >= tonumber(most_crashes) then
      finish(id, 'failed', 'error', problem)
    else
      enqueue(id, field(id, 'queue'), 0)
    end
  end
  for _, id in ipairs(due('expiry', after(0))) do operations.forget(id, 0) end
  return #due('litter', after(0))
end

-- While the broker's list holds messages, a waiting job's is probably among them, so it is sent again only rarely.
function operations.unsent(queue, broker_list, idle_patience, busy_patience)
  local patience = redis.call('LLEN', broker_list) == 0 and idle_patience or busy_patience
  local ids = due('waiting:' .. queue, after(-patience))
  for _, id in ipairs(ids) do redis.call('ZADD', PREFIX .. 'waiting:' .. queue, after(0), id) end
  return ids
end

function operations.due_litter()
  return due('litter', after(0))
end

function operations.announce(queue, worker, lifetime)
  redis.call('ZADD', PREFIX .. 'workers:' .. queue, after(lifetime), worker)
  return redis.call('ZREMRANGEBYSCORE', PREFIX .. 'workers:' .. queue, '-inf', after(0))
end

function operations.workers(queue)
  return redis.call('ZRANGEBYSCORE', PREFIX .. 'workers:' .. queue, after(0), '+inf')
end

return operations[ARGV[1]](unpack(ARGV, 2))

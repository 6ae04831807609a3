// The changes that must be atomic in Redis, in Lua.

export const KEYS = {
  /** By id, each job as JSON. */
  jobs: 'hats:jobs',
  /** The ids of the jobs whose latest change BullMQ has yet to hear of. */
  outbox: 'hats:outbox',
  /** The highest id given out, so that the id of a job that was deleted by hand is not used again. */
  lastId: 'hats:last-id',
  keys: 'hats:keys',
  repositories: 'hats:repositories',
  specs: 'hats:specs',
  paused: 'hats:paused',
  /** Counts every change. */
  changes: 'hats:changes',
  children: (id: number) => `hats:children:${id}`,
  run: (id: number) => `hats:run:${id}`,
};

/** Arguments: the job without its id, its key, its repository. Returns the id, or 0. */
export const ADD = `
if ARGV[2] ~= '' and redis.call('SADD', '${KEYS.keys}', ARGV[2]) == 0 then return 0 end
local id = math.max(redis.call('HLEN', '${KEYS.jobs}'), tonumber(redis.call('GET', '${KEYS.lastId}') or 0)) + 1
while redis.call('HEXISTS', '${KEYS.jobs}', id) == 1 do id = id + 1 end
redis.call('SET', '${KEYS.lastId}', id)
redis.call('HSET', '${KEYS.jobs}', id, '{"id":' .. id .. ',' .. string.sub(ARGV[1], 2))
redis.call('SADD', '${KEYS.repositories}', ARGV[3])
redis.call('SADD', '${KEYS.outbox}', id)
redis.call('INCR', '${KEYS.changes}')
return id`;

/** Arguments: the id, the job as it was read, and as it is to be. */
export const REPLACE = `
if redis.call('HGET', '${KEYS.jobs}', ARGV[1]) ~= ARGV[2] then return 0 end
redis.call('HSET', '${KEYS.jobs}', ARGV[1], ARGV[3])
redis.call('SADD', '${KEYS.outbox}', ARGV[1])
return redis.call('INCR', '${KEYS.changes}')`;

/** Arguments: the id, and the job as BullMQ has heard of it. */
export const DISPATCHED = `
if redis.call('HGET', '${KEYS.jobs}', ARGV[1]) == ARGV[2] then redis.call('SREM', '${KEYS.outbox}', ARGV[1]) end`;

/** Key: the run's. Arguments: the id, the lease's token, and then each name and content. */
export const SAVE_RUN = `
if not string.find(redis.call('HGET', '${KEYS.jobs}', ARGV[1]), '"token":"' .. ARGV[2] .. '"', 1, true) then return 0 end
for at = 3, #ARGV, 2 do redis.call('HSET', KEYS[1], ARGV[at], ARGV[at + 1]) end
return 1`;

// The keys that hats uses in Redis, and Lua scripts for the changes that must be atomic.

export const KEYS = {
  /** A hash from each job's id to its JSON. */
  jobs: 'hats:jobs',
  /** The ids of the jobs whose latest change has not yet been passed on to BullMQ. */
  outbox: 'hats:outbox',
  /** The highest id given out, so that the id of a job that was deleted by hand is not used again. */
  lastId: 'hats:last-id',
  /** The set of the jobs' `key` fields, which prevents duplicates. */
  keys: 'hats:keys',
  /** The set of the addresses of all repositories that have had a job. */
  repositories: 'hats:repositories',
  /** A hash from each spec's digest to its JSON. */
  specs: 'hats:specs',
  paused: 'hats:paused',
  /** Counts every change to a job, so that a cached list can be checked cheaply. */
  changes: 'hats:changes',
  /** The set of the jobs that wait for this one. */
  children: (id: number) => `hats:children:${id}`,
  /** A hash of the files of this job's saved run. */
  run: (id: number) => `hats:run:${id}`,
};

/**
 * Arguments: the job's JSON without an id, its key, and its repository. Returns the new id, or 0 for a duplicate key.
 * The id is inserted as text, in place of the JSON's opening brace.
 */
export const ADD_JOB = `
if ARGV[2] ~= '' and redis.call('SADD', '${KEYS.keys}', ARGV[2]) == 0 then return 0 end
local id = math.max(redis.call('HLEN', '${KEYS.jobs}'), tonumber(redis.call('GET', '${KEYS.lastId}') or 0)) + 1
while redis.call('HEXISTS', '${KEYS.jobs}', id) == 1 do id = id + 1 end
redis.call('SET', '${KEYS.lastId}', id)
redis.call('HSET', '${KEYS.jobs}', id, '{"id":' .. id .. ',' .. string.sub(ARGV[1], 2))
redis.call('SADD', '${KEYS.repositories}', ARGV[3])
redis.call('SADD', '${KEYS.outbox}', id)
redis.call('INCR', '${KEYS.changes}')
return id`;

/** Compare-and-swap. Arguments: the id, the JSON that was read, and the new JSON. Returns 0 if the job has changed. */
export const REPLACE_JOB = `
if redis.call('HGET', '${KEYS.jobs}', ARGV[1]) ~= ARGV[2] then return 0 end
redis.call('HSET', '${KEYS.jobs}', ARGV[1], ARGV[3])
redis.call('SADD', '${KEYS.outbox}', ARGV[1])
return redis.call('INCR', '${KEYS.changes}')`;

/** Removes a job from the outbox, unless it has changed again. Arguments: the id, and the JSON that was dispatched. */
export const MARK_DISPATCHED = `
if redis.call('HGET', '${KEYS.jobs}', ARGV[1]) == ARGV[2] then redis.call('SREM', '${KEYS.outbox}', ARGV[1]) end`;

/**
 * Key: the saved run. Arguments: the job's id, the lease's token, then each file's name and content.
 * Returns 0, and saves nothing, if the job's lease no longer has that token.
 */
export const SAVE_RUN = `
if not string.find(redis.call('HGET', '${KEYS.jobs}', ARGV[1]), '"token":"' .. ARGV[2] .. '"', 1, true) then return 0 end
for at = 3, #ARGV, 2 do redis.call('HSET', KEYS[1], ARGV[at], ARGV[at + 1]) end
return 1`;

-- Requeue jobs whose lease has lapsed. Returns those out of attempts, for the caller to fail.
local spent = {}
for _, id in ipairs(call('ZRANGEBYSCORE', LEASES, '-inf', now, 'LIMIT', 0, 500)) do
  local job = call('HMGET', record(id), 'attempts', 'worker', 'pid')
  if not job[1] then
    call('ZREM', LEASES, id)
    call('ZREM', UNFINISHED, id)
  else
    -- The process may be frozen instead of dead. Its worker ends it at the next heartbeat.
    call('SADD', lapsed(job[2]), job[3])
    call('PEXPIRE', lapsed(job[2]), 10000)
    if tonumber(job[1]) >= args.max_attempts then
      table.insert(spent, id)
    else
      requeue(id)
      call('HINCRBY', COUNTS, 'retries', 1)
    end
  end
end
return spent

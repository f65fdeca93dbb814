-- Give a worker no more jobs, and count those it holds. Once it is gone, hand them to others.
call('HSET', worker(args.worker), 'retired', 1)
call('PEXPIRE', worker(args.worker), 3600000)
call('ZREM', WORKERS, args.worker)
local held = 0
for _, id in ipairs(call('ZRANGE', LEASES, 0, -1)) do
  if call('HGET', record(id), 'worker') == args.worker then
    held = held + 1
    if args.fate == 'died' then
      call('ZADD', LEASES, 0, id)
    elseif args.fate == 'stopped' then
      -- An orderly stop is not the job's fault, so it costs no attempt.
      call('HINCRBY', record(id), 'attempts', -1)
      requeue(id)
    end
  end
end
return held

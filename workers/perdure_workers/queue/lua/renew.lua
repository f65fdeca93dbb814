local job = call('HMGET', record(args.id), 'status', 'lease', 'worker')
if job[1] ~= 'running' or job[2] ~= args.lease then return 0 end
call('ZADD', LEASES, now + args.lease_ms, args.id)
call('HSET', worker(job[3]), 'active_at', now)
return 1

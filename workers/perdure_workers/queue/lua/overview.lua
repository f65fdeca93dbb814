local workers = {}
for _, name in ipairs(call('ZRANGEBYSCORE', WORKERS, now, '+inf')) do
  table.insert(workers, {name, call('HGET', worker(name), 'processes') or 0})
end
local oldest = call('ZRANGE', UNFINISHED, 0, 0, 'WITHSCORES')[2] or now
return {call('ZCARD', READY), call('ZCARD', LEASES), call('ZCARD', FINISHED), call('XLEN', INTAKE),
  now - oldest, workers}

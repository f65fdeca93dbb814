-- Create a fleet from an export. ARGV[2] holds each key's members.
if call('EXISTS', FLEET) == 1 then return 'taken' end
local given = cjson.decode(ARGV[2])
if not found() then return 'too_many' end
local hashes = {events = EVENTS, readings = READINGS, exposure = EXPOSURE, alerts = RAISED}
for name, key in pairs(hashes) do
  for _, pair in ipairs(given[name]) do call('HSET', key, pair[1], pair[2]) end
end
for _, pair in ipairs(given.readings) do call('RPUSH', ARRIVALS, pair[1]) end
for _, range in ipairs(given.seen) do call('ZADD', SEEN, 0, range) end
call('HSET', FLEET, 'event_count', args.event_count)
if args.has_passed then call('HSET', FLEET, 'passed', args.requirement) end
if #given.seen > 0 then changed() end
return 'done'

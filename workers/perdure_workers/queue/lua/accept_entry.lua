-- Move a job from the intake stream to the ledger. Whoever deletes the entry has taken it.
local outcome = admission(args.job, ARGV[2])
if outcome ~= 'accepted' and outcome ~= 'known' then return outcome end
if call('XDEL', INTAKE, args.entry) == 0 then return 'known' end
if outcome == 'accepted' then enqueue(args.job, ARGV[2]) end
return outcome

local outcome = admission(args.job, ARGV[2])
if outcome == 'accepted' then enqueue(args.job, ARGV[2]) end
return outcome

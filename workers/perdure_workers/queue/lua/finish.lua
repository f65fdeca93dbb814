return finish(args.id, args.hash, args.outcome, ARGV[2])

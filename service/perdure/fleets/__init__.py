"""Fleet monitors as users meet them: in Python, over HTTP, by a stream and at the command line."""

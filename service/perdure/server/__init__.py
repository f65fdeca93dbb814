"""The processes of a running service: a supervisor, and its broker, worker and HTTP server."""

"""The Celery app, its tasks and the job ledger."""

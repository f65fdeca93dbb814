"""Run a job in this process, with no queue."""

from perdure_schemas.parsing import RawJob
from perdure_schemas.result import Result


def run(job: RawJob) -> Result:
    """Run a job given as a dict, a model or JSON text. A bad job gives a failed result."""
    # Imported here, so that `import perdure` loads neither numpy nor lifelines.
    from perdure_workers.analyses.runner import run_job

    return run_job(job)

"""Example jobs, most of them on the published figures of four ageing studies."""

import json
from importlib.resources import files
from typing import Any, NamedTuple


class Study(NamedTuple):
    title: str
    credit: str
    job: dict[str, Any]


def _load() -> dict[str, Study]:
    paths = sorted((files(__name__) / "jobs").iterdir(), key=lambda path: path.name)
    jobs = {p.name[:-5]: json.loads(p.read_bytes()) for p in paths if p.name.endswith(".json")}
    return {
        name: Study(job["labels"]["title"], job["labels"]["credit"], job)
        for name, job in jobs.items()
    }


STUDIES = _load()
DEMO = ["gasket", "bridge_bearing", "hose_strain", "simulated_fans"]

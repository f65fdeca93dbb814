"""An OpenHTF test that passes a lot only on Perdure's verdict. It needs the `openhtf` extra.

python with_openhtf.py job.json LOT-42
"""

import json
import sys
from pathlib import Path

import openhtf as htf

import perdure


# The gate is a phase, since an output callback runs after the outcome is settled.
@htf.measures(
    htf.Measurement("verdict").equals("pass"),
    htf.Measurement("life_lower").doc("One-sided lower bound, in the job's time unit."),
)
def life_gate(test, job):
    with perdure.Client() as client:
        labels = job.get("labels", {}) | {"lot": test.dut_id}
        result = client.submit(job | {"labels": labels}).result(timeout=120)
    test.attach("perdure.json", result.model_dump_json().encode(), mimetype="application/json")
    if result.error:
        # No answer is an ERROR of the station, and not a FAIL of the lot.
        raise RuntimeError(result.error.message)
    test.measurements.verdict = result.summary.verdict
    test.measurements.life_lower = result.summary.life_lower


def main():
    job, lot = json.loads(Path(sys.argv.pop(1)).read_bytes()), sys.argv.pop(1)
    test = htf.Test(life_gate.with_args(job=job), test_name="life")
    test.add_output_callbacks(lambda record: print(f"{record.dut_id}: {record.outcome.name}"))
    return 0 if test.execute(test_start=lambda: lot) else 1


if __name__ == "__main__":
    sys.exit(main())

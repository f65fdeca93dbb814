"""What the page sends to be read, without a browser."""

import base64
import json
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from perdure import PerdureError
from perdure.tables.jobs import Question
from perdure.tables.options import TableOptions
from perdure.web.drafts import Draft
from perdure_schemas.kinds import KINDS
from tests.tables.helpers import FILES, lines

LIVES = (FILES / "life/clean.csv").read_bytes()
SCALARS = st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=3)
VALUES = SCALARS | st.sampled_from(list(KINDS)) | st.lists(SCALARS, max_size=2)


def upload(content, **fields):
    return {"content": base64.b64encode(content).decode(), **fields}


def draft(**fields):
    return Draft.of(json.dumps(fields).encode())


def some_of(names):
    return st.dictionaries(st.sampled_from(list(names)), VALUES, max_size=2)


@settings(max_examples=150)
@given(
    options=some_of([*TableOptions.model_fields, "part", "name"]),
    question=some_of(Question.model_fields),
    base=st.none() | some_of(["kind", "use", "labels", "requirement", "stresses"]),
)
def test_any_draft_gives_a_job_or_a_refusal(options, question, base):
    job = None if base is None else upload(json.dumps(base).encode())
    sent = draft(table=upload(LIVES, options=options), question=question, job=job)
    with suppress(PerdureError):
        json.dumps(sent.review(), allow_nan=False)
        assert json.loads(sent.job_text())["kind"] in KINDS


def test_content_is_never_a_path():
    path = str(FILES / "life/clean.csv")
    assert "problem" in draft(table=upload(path.encode(), name=path)).review()["files"]["table"]
    with pytest.raises(PerdureError, match=r"table\.content"):
        draft(table={"content": "x"})


def test_the_preview_is_cut_short_and_the_job_is_not():
    table = lines("hours,failed", (f"{hours},1" for hours in range(1, 1001)))
    sent = draft(table=upload(table.encode()))
    reading = sent.review()["files"]["table"]["reading"]
    assert (len(reading["rows"]), reading["row_count"]) == (200, 1000)
    assert json.loads(sent.job_text())["data"]["time"] == list(range(1, 1001))

"""`kaplan_meier` in words."""

from perdure.reports.document import Account, Section, table
from perdure.reports.kinds.life_tables import group_label, hypothesis_table, life_tables
from perdure.reports.wording import Wording, count, percent
from perdure_schemas.kaplan_meier import KaplanMeierAnalysis

_ESTIMATORS = {
    "kaplan_meier": "Survival is the Kaplan-Meier estimate, which assumes no distribution.",
    "turnbull": "Failures were found at inspections, so survival is Turnbull's estimate, with "
    "each step at the end of its interval.",
}


def describe(analysis: KaplanMeierAnalysis, words: Wording) -> Account:
    cases = [(group_label(group.name, analysis.groups), group) for group in analysis.groups]
    rows = [
        (
            name,
            count(group.unit_count),
            count(group.failure_count),
            *((words.life(last.time), percent(last.survival.value or 0)) if last else ("", "")),
        )
        for name, group in cases
        for last in group.curve[-1:] or [None]
    ]
    tables = [
        table("Units", ("Group", "Units", "Failed", "Curve ends at", "Survival there"), rows),
        *life_tables("Group", cases, words),
        hypothesis_table(analysis.tests),
    ]
    used = sorted({group.estimator for group in analysis.groups})
    method = [
        *(_ESTIMATORS.get(name, "") for name in used),
        "The band holds for each time by itself, and is made on the log-log scale. A life is "
        "the first time at which the curve reaches its level; a dash means that it never does.",
    ]
    return Account([Section("Survival", tables)], [" ".join(method)])

"""`fleet_forecast`: the failures to expect among parts in the field."""

from typing import Literal

from pydantic import Field

from perdure_schemas.estimates import Analysis
from perdure_schemas.job import RequirementJob


class FleetForecastJob(RequirementJob):
    kind: Literal["fleet_forecast"] = Field("fleet_forecast", description="The analysis to run.")


class FleetForecastAnalysis(Analysis):
    pass

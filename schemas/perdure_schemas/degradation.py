"""`degradation`: oven readings of a property, carried to a service life."""

from typing import Literal

from pydantic import Field

from perdure_schemas.conditions import StressTestJob
from perdure_schemas.estimates import Analysis


class DegradationJob(StressTestJob):
    kind: Literal["degradation"] = Field("degradation", description="The analysis to run.")


class DegradationAnalysis(Analysis):
    pass

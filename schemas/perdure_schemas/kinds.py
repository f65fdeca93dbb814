"""The one table of kinds. Every way in offers what stands here."""

from typing import NamedTuple

from perdure_schemas.accelerated_life import AcceleratedLifeAnalysis, AcceleratedLifeJob
from perdure_schemas.arrhenius import ArrheniusAnalysis, ArrheniusJob
from perdure_schemas.degradation import DegradationAnalysis, DegradationJob
from perdure_schemas.demonstration import PlanAnalysis, PlanJob
from perdure_schemas.estimates import Analysis
from perdure_schemas.fleet_forecast import FleetForecastAnalysis, FleetForecastJob
from perdure_schemas.job import Job
from perdure_schemas.kaplan_meier import KaplanMeierAnalysis, KaplanMeierJob
from perdure_schemas.life_distribution import LifeDistributionAnalysis, LifeDistributionJob
from perdure_schemas.life_prediction import LifePredictionAnalysis, LifePredictionJob


class Kind(NamedTuple):
    job: type[Job]
    analysis: type[Analysis]
    module: str
    """The module of `perdure_workers.analyses` whose `analyse` runs it."""


KINDS: dict[str, Kind] = {
    "kaplan_meier": Kind(KaplanMeierJob, KaplanMeierAnalysis, "kaplan_meier"),
    "life_distribution": Kind(LifeDistributionJob, LifeDistributionAnalysis, "life_distribution"),
    "arrhenius": Kind(ArrheniusJob, ArrheniusAnalysis, "arrhenius"),
    "accelerated_life": Kind(AcceleratedLifeJob, AcceleratedLifeAnalysis, "accelerated_life"),
    "life_prediction": Kind(LifePredictionJob, LifePredictionAnalysis, "life_prediction"),
    "test_plan": Kind(PlanJob, PlanAnalysis, "demonstration"),
    "degradation": Kind(DegradationJob, DegradationAnalysis, "degradation"),
    "fleet_forecast": Kind(FleetForecastJob, FleetForecastAnalysis, "fleet_forecast"),
}

"""Perdure's jobs and results as pydantic models. Only the names listed here are public."""

from perdure_schemas.accelerated_life import AcceleratedLifeJob
from perdure_schemas.arrhenius import ArrheniusJob
from perdure_schemas.degradation import DegradationJob
from perdure_schemas.demonstration import PlanJob
from perdure_schemas.errors import PerdureError
from perdure_schemas.fleet_forecast import FleetForecastJob
from perdure_schemas.kaplan_meier import KaplanMeierJob
from perdure_schemas.life_distribution import LifeDistributionJob
from perdure_schemas.life_model import LifeModel
from perdure_schemas.life_prediction import LifePredictionJob
from perdure_schemas.result import Result

__all__ = [
    "AcceleratedLifeJob",
    "ArrheniusJob",
    "DegradationJob",
    "FleetForecastJob",
    "KaplanMeierJob",
    "LifeDistributionJob",
    "LifeModel",
    "LifePredictionJob",
    "PerdureError",
    "PlanJob",
    "Result",
]

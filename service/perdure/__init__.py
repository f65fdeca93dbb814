"""Perdure: will this part last as long as it must?"""

from perdure.local import run
from perdure_schemas import PerdureError, Result

__all__ = ["PerdureError", "Result", "run"]

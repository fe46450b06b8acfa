"""An online algorithm for typical traffic: forecast it, plan a network, route along the plan."""

from bblp.online.planner.algorithm import Planner
from bblp.online.planner.given_forecast import Forecast

__all__ = ["Forecast", "Planner"]

"""Schedule a batch plant in-process: arrays in, better and better sequences out."""

from ._model.data.columns import Actuals, Calendar, Changeovers, Cleanings, UnitChangeovers, UnitOptions
from ._model.data.errors import BadActual, ImpossibleOrders, NoOpening, PlantError
from ._model.figures import Overrun
from ._model.objective import FuzzyTime, Goal, Objective, UncertaintyMeasure
from ._model.plant import Plant, fuzzify
from ._model.schedule import Schedule, evaluate
from ._model.simulation import Risk, simulate
from ._model.storage import Storage
from ._model.timetable import Plan, Timetable
from ._search.run import Improvement, Result, Run, solve
from ._search.running import Progress
from ._search.settings import Algorithm, Search, SwarmSettings
from ._search.stopping import StopReason
from ._search.sweep import Sweep, SweepParameter, SweepPoint
from ._search.trade_off.axis import TradeOffAxis
from ._search.trade_off.findings import TradeOffPoint
from ._search.trade_off.run import Front, TradeOff
from ._warm_up import is_compiled, warm_up

__all__ = [
    "Actuals",
    "Algorithm",
    "BadActual",
    "Calendar",
    "Changeovers",
    "Cleanings",
    "Front",
    "FuzzyTime",
    "Goal",
    "ImpossibleOrders",
    "Improvement",
    "NoOpening",
    "Objective",
    "Overrun",
    "Plan",
    "Plant",
    "PlantError",
    "Progress",
    "Result",
    "Risk",
    "Run",
    "Schedule",
    "Search",
    "StopReason",
    "Storage",
    "SwarmSettings",
    "Sweep",
    "SweepParameter",
    "SweepPoint",
    "Timetable",
    "TradeOff",
    "TradeOffAxis",
    "TradeOffPoint",
    "UncertaintyMeasure",
    "UnitChangeovers",
    "UnitOptions",
    "evaluate",
    "fuzzify",
    "is_compiled",
    "simulate",
    "solve",
    "warm_up",
]

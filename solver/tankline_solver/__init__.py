"""Schedule a batch plant in-process: arrays in, better and better sequences out."""

from ._objective import FuzzyTime, Goal, Objective, UncertaintyMeasure
from ._plant import Changeovers, Plant, Storage, fuzzify
from ._run import Improvement, Progress, Result, Run, solve
from ._schedule import Schedule, evaluate
from ._settings import Algorithm, Search, SwarmSettings
from ._simulation import Risk, simulate
from ._stopping import StopReason
from ._sweep import Sweep, SweepParameter, SweepPoint
from ._timetable import Plan, Timetable
from ._warm_up import is_compiled, warm_up

__all__ = [
    "Algorithm",
    "Changeovers",
    "FuzzyTime",
    "Goal",
    "Improvement",
    "Objective",
    "Plan",
    "Plant",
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
    "UncertaintyMeasure",
    "evaluate",
    "fuzzify",
    "is_compiled",
    "simulate",
    "solve",
    "warm_up",
]

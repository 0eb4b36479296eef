"""The tankline SDK. Its data model is the generated messages, of which the usual ones are here too."""

from tankline.v1.jobs_pb2 import Job, JobEvent, JobState
from tankline.v1.problem_pb2 import (
    Actual,
    Calendar,
    Changeover,
    Cleaning,
    FuzzyTime,
    Goal,
    Objective,
    Operation,
    Problem,
    Product,
    Stage,
    StoragePolicy,
    UncertaintyMeasure,
    Unit,
    UnitOption,
    Window,
)
from tankline.v1.schedule_pb2 import Overrun, Plan, Row, Schedule, Timetable, UnitOrder
from tankline.v1.scheduler_pb2 import (
    SimulateResponse,
    SolveResponse,
    SweepParameter,
    SweepResponse,
    TradeOffAxis,
    TradeOffPoint,
    TradeOffResponse,
)
from tankline.v1.search_pb2 import Algorithm, Progress, Search, StopReason, SwarmSettings
from tankline_client._common.errors import (
    AuthenticationError,
    DeadlineExceededError,
    IncompleteSweepError,
    InvalidRequestError,
    JobConflictError,
    JobNotFoundError,
    OutdatedServerError,
    OverloadedError,
    ServerError,
    TanklineError,
    UnavailableError,
    Violation,
)
from tankline_client._files.fuzzify import fuzzify
from tankline_client._files.json_form import to_json
from tankline_client._files.load import load_problem, load_start
from tankline_client._files.output.template import write_template
from tankline_client._files.place import FileError, FileWarning
from tankline_client._files.schedules.load import load_schedule, load_sequence
from tankline_client._files.schedules.save import save_schedule
from tankline_client._planning.findings import Findings, review_schedule
from tankline_client._planning.fitting import retime
from tankline_client._planning.floor import Floor
from tankline_client._planning.shifts import WorkingHours, add_calendars
from tankline_client._report import (
    evaluate_points,
    simulate_plans,
    write_report,
    write_sweep_report,
    write_trade_off_report,
)
from tankline_client._sdk.async_client import AsyncClient
from tankline_client._sdk.async_jobs import AsyncJobs
from tankline_client._sdk.build import build_problem, build_unit_orders
from tankline_client._sdk.channels import Tls
from tankline_client._sdk.client import Client
from tankline_client._sdk.jobs import Jobs
from tankline_client._sdk.local import LocalServer, local_server
from tankline_client._sdk.retry import Retry

__all__ = [
    "Actual",
    "Algorithm",
    "AsyncClient",
    "AsyncJobs",
    "AuthenticationError",
    "Calendar",
    "Changeover",
    "Cleaning",
    "Client",
    "DeadlineExceededError",
    "FileError",
    "FileWarning",
    "Findings",
    "Floor",
    "FuzzyTime",
    "Goal",
    "IncompleteSweepError",
    "InvalidRequestError",
    "Job",
    "JobConflictError",
    "JobEvent",
    "JobNotFoundError",
    "JobState",
    "Jobs",
    "LocalServer",
    "Objective",
    "Operation",
    "OutdatedServerError",
    "OverloadedError",
    "Overrun",
    "Plan",
    "Problem",
    "Product",
    "Progress",
    "Retry",
    "Row",
    "Schedule",
    "Search",
    "ServerError",
    "SimulateResponse",
    "SolveResponse",
    "Stage",
    "StopReason",
    "StoragePolicy",
    "SwarmSettings",
    "SweepParameter",
    "SweepResponse",
    "TanklineError",
    "Timetable",
    "Tls",
    "TradeOffAxis",
    "TradeOffPoint",
    "TradeOffResponse",
    "UnavailableError",
    "UncertaintyMeasure",
    "Unit",
    "UnitOption",
    "UnitOrder",
    "Violation",
    "Window",
    "WorkingHours",
    "add_calendars",
    "build_problem",
    "build_unit_orders",
    "evaluate_points",
    "fuzzify",
    "load_problem",
    "load_schedule",
    "load_sequence",
    "load_start",
    "local_server",
    "retime",
    "review_schedule",
    "save_schedule",
    "simulate_plans",
    "to_json",
    "write_report",
    "write_sweep_report",
    "write_template",
    "write_trade_off_report",
]

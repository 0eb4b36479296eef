"""The tankline SDK. Its data model is the generated messages, of which the usual ones are here too."""

from tankline.v1.jobs_pb2 import Job, JobEvent, JobState
from tankline.v1.problem_pb2 import (
    Changeover,
    FuzzyTime,
    Goal,
    Objective,
    Operation,
    Problem,
    Product,
    Stage,
    StoragePolicy,
    UncertaintyMeasure,
)
from tankline.v1.schedule_pb2 import Plan, Row, Schedule, Timetable
from tankline.v1.scheduler_pb2 import SimulateResponse, SolveResponse, SweepParameter, SweepResponse
from tankline.v1.search_pb2 import Algorithm, Progress, Search, StopReason, SwarmSettings
from tankline_client._common.errors import (
    AuthenticationError,
    DeadlineExceededError,
    IncompleteSweepError,
    InvalidRequestError,
    JobConflictError,
    JobNotFoundError,
    OverloadedError,
    ServerError,
    TanklineError,
    UnavailableError,
    Violation,
)
from tankline_client._files.fuzzify import fuzzify
from tankline_client._files.json_form import to_json
from tankline_client._files.load import load_problem
from tankline_client._files.output.template import write_template
from tankline_client._files.place import FileError, FileWarning
from tankline_client._files.schedules.save import save_schedule
from tankline_client._files.schedules.sequence import load_sequence
from tankline_client._report import simulate_plans, write_report, write_sweep_report
from tankline_client._sdk.async_client import AsyncClient
from tankline_client._sdk.async_jobs import AsyncJobs
from tankline_client._sdk.build import build_problem
from tankline_client._sdk.channels import Tls
from tankline_client._sdk.client import Client
from tankline_client._sdk.jobs import Jobs
from tankline_client._sdk.local import LocalServer, local_server
from tankline_client._sdk.retry import Retry

__all__ = [
    "Algorithm",
    "AsyncClient",
    "AsyncJobs",
    "AuthenticationError",
    "Changeover",
    "Client",
    "DeadlineExceededError",
    "FileError",
    "FileWarning",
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
    "OverloadedError",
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
    "UnavailableError",
    "UncertaintyMeasure",
    "Violation",
    "build_problem",
    "fuzzify",
    "load_problem",
    "load_sequence",
    "local_server",
    "save_schedule",
    "simulate_plans",
    "to_json",
    "write_report",
    "write_sweep_report",
    "write_template",
]

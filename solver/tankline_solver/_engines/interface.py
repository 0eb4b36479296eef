"""All that the search knows of a plant.

A *candidate* is an array that starts with a sequence of all products. An engine may read *choices* after
the sequence, such as the unit that an operation must take. A choice that is 0 or missing is left to the
engine. Candidates are ranked in reduced precision, and only `objective_of` is exact. A *solution* is
the unit orders that a candidate stands for.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol, cast

import numpy as np
from numpy.typing import ArrayLike

from .._model.solution import Solution
from .._native.jit import Order
from .workspace import Workspace


class Start(NamedTuple):
    """What the caller gives a search to start from, as in `Search`."""

    sequence: Order
    unit_orders: Sequence[ArrayLike] | None
    pinned_count: int


@dataclass(frozen=True, kw_only=True)
class Cooling:
    """How the temperature of a local search falls. Each pair holds at the start and the end of a cooling."""

    # In units of the engine's `move_scale`. Hotter leaves poor regions sooner, and settles later.
    temperatures: tuple[float, float]
    # The share of tries that should lead clearly uphill. The temperature is scaled until it does.
    climbs: tuple[float, float]
    # The least and the greatest such scale. Wider follows an odd plant better, but also follows noise.
    scales: tuple[float, float]
    first_scale: float = 1.0
    # A further factor, reached over the end of a cooling, at which the objective's lightest term settles too.
    last_drop: float = 1.0
    # The share of a cooling that this takes, and the factor with which it begins.
    dropping: float = 0.08
    first_drop: float = 1.0
    # Whether a large plant runs colder, for want of time.
    fits_size: bool = True


@dataclass(frozen=True, kw_only=True)
class WalkParameters:
    """The local search that suits a plant."""

    # The share of the work that destroys and rebuilds, which crosses plateaus. The rest anneals.
    rebuilding: float
    # The least and the most particles in a long cooling, though each thread has one. More search more
    # widely, but each cools faster, and fewer coolings fit.
    particles: tuple[int, int] = (4, 8)
    # The share of annealing's tries that swap long stretches. It needs tails.
    swaps: float = 0.0
    anneal_cooling: Cooling
    rebuild_cooling: Cooling


class Beam(Protocol):
    """One thread's beam search, which fills a sequence one product at a time."""

    def begin(self, width: int, best: Order) -> None:
        """Start a pass that keeps `width` partial sequences, and aims to beat `best`."""

    def grow(self, workspace: Workspace, levels: int) -> Order | None:
        """Place up to `levels` more products. The call that ends the pass gives its sequence, if any."""

    @property
    def is_growing(self) -> bool: ...


@dataclass(frozen=True, kw_only=True)
class Beams:
    """A beam for each thread, and what they cost."""

    each: Sequence[Beam]
    widest: int
    node_nanoseconds: float
    # Whether the narrowest pass is both quicker and better than NEH.
    beats_neh: bool
    # Whether width gains so much that a huge plant, too, should wait for few wide passes.
    needs_width: bool


class Refiner(Protocol):
    """One thread's search among solutions, which reaches those that no candidate stands for."""

    def begin(self, solution: Solution) -> None: ...

    def advance(self, workspace: Workspace, cooled: float, nanoseconds: float) -> None:
        """Search for about that long. `cooled` runs from 0 to 1."""

    @property
    def score(self) -> float:
        """That of the best solution since `begin`. It compares only with those of the other threads."""

    def best(self) -> Solution: ...


@dataclass(frozen=True, kw_only=True)
class Refiners:
    """A refiner for each thread."""

    each: Sequence[Refiner]
    # Their share of a cycle.
    share: float
    # Whether they gain more by going on from their own best than by starting from each cooling's.
    resumes: bool
    # Whether they can improve on how the fixed products, which lead every candidate, are booked.
    moves_fixed: bool
    # Whether a solution has more overruns than all solutions are known to have.
    may_save_a_batch: Callable[[Solution], bool] = lambda _: False


class Engine(Protocol):
    """A plant, an objective and a start, ready to be searched."""

    products: int
    # The products whose order is given, and how many of them stay at the front of every candidate.
    initial: Order
    pinned: int
    # The products that a listing puts first.
    kept: Order
    # The caller's start, made possible, if a search must not end worse than that.
    given: Solution | None
    # The length of a candidate with all its choices.
    candidate_length: int
    # Ranks without rounding times to ticks. None if its answers need no last descent in it.
    precise_workspace: Workspace | None

    def allow_rounding(self) -> None:
        """Let the workspaces from now on round times, where that makes them faster."""

    def new_workspace(self, stream: int) -> Workspace:
        """An empty workspace for one thread, with its own stream of random numbers."""

    def walk(self) -> WalkParameters:
        """The local search that suits the plant."""

    def fit_heat(self, best: Order) -> bool:
        """Fit `walk` and `move_scale` to the best candidate so far, and tell whether that changed them."""

    def draw_guide(self, workspace: Workspace, random: np.random.Generator) -> None:
        """Choose at random which of two candidates with like scores the workspace's annealing prefers."""

    def beams(self, threads: int) -> Beams | None:
        """The beam search that suits the plant, if any does."""

    def refiners(self, threads: int) -> Refiners | None:
        """The refiners that suit the plant, if any do."""

    def book_fixed_as_in(self, solution: Solution) -> None:
        """In new workspaces, the fixed products take the units and the orders of this solution."""

    @property
    def lanes(self) -> int: ...

    @property
    def has_tails(self) -> bool: ...

    @property
    def move_scale(self) -> float:
        """By how much a typical move changes a workspace's score."""

    @property
    def work_nanoseconds(self) -> float:
        """Roughly the time in which a vector runs one product through the plant."""

    @property
    def settling_work(self) -> float:
        """The work after which a particle gains little from cooling more slowly, were there tails."""

    def neh_cost(self, inserted: int) -> float:
        """Roughly the operations that are timed in order to insert that many products anywhere."""

    def longest_first(self, vertex: int) -> Order:
        """The products by falling total duration, at one vertex of their triangles."""

    def insertion_order(self) -> Order:
        """The order in which a local search's first sequence takes in the products."""

    def plain_start(self) -> Order:
        """A candidate that costs no search: the initial sequence, then the rest by urgency."""

    def with_choices(self, sequence: Order) -> Order:
        """The sequence as a whole candidate, with the choices of the caller's start if they are better."""

    @property
    def is_settled(self) -> bool:
        """Whether the pins and the facts leave only one solution."""

    @property
    def is_small(self) -> bool:
        """Whether `optimum` takes at most about a second."""

    def optimum(self, workspace: Workspace, start: Order) -> tuple[Solution, bool]:
        """The best solution that was reached before any halt, and whether no other is better."""

    def solution_of(self, candidate: Order) -> Solution: ...

    def objective_of(self, solution: Solution) -> float:
        """The objective that `evaluate` would give."""


def count(workspace: Workspace, *, evaluations: int, work: int = 0) -> None:
    """Add what was done outside the kernel to a workspace's counts."""
    state = cast(Any, workspace.state)
    state["evaluations"] += evaluations
    state["work"] += work


def followed_by_rest(start: Order, order: Order) -> Order:
    """`start`, then the other products as they come in `order`."""
    return np.concatenate([start, order[~np.isin(order, start)]]).astype(np.int32)

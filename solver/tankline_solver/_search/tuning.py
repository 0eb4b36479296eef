"""The tuning values that hold for every engine. They were set on generated plants.

An engine's own are in its folder, and those of a compiled operator are beside it.
"""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class GenerationParameters:
    # Threads meet after each generation. Longer wastes less on waiting; shorter streams sooner.
    nanoseconds: float = 1e7
    # In a tiny plant, a generation ends after this many passes over all insertions.
    most_passes: int = 1000
    # How far the last generation's speed of a thread sets its next share. More follows noise.
    pace_weight: float = 0.7


@dataclass(frozen=True, kw_only=True)
class NehParameters:
    """Costs are the engine's `neh_cost`."""

    # Above this cost NEH takes over 20 ms, so a plain start is shown first.
    quick: float = 8e6
    # Above this cost, and without tails, only the last places are tried. That is quicker and worse.
    affordable: float = 1e8
    # They are as many as fit this time, up to `most_places`.
    nanoseconds: float = 4e8
    most_places: int = 96


@dataclass(frozen=True, kw_only=True)
class PolishParameters:
    """To *polish* a candidate is to move single products until no such move helps."""

    # Other threads wait while one polishes, so it gets at most this share of the time.
    share: float = 0.04
    # A descent takes about one pass for this many products.
    products_a_pass: int = 10
    # If it would take more generations than this, candidates are shown as they come.
    most_generations: int = 4
    # To score a candidate exactly takes about this much work for each product. It counts towards the share.
    scoring_work: float = 3
    # The work for a good answer before an exact search, in case that is cut short.
    work_before_exact_search: int = 1_000_000


@dataclass(frozen=True, kw_only=True)
class TemperatureParameters:
    # The scale follows the shortfall of climbs to this power. More reacts sooner, but swings.
    response: float = 0.15
    # The least and the greatest factor of one generation.
    steps: tuple[float, float] = (0.9, 1.1)
    # With more products there is no time to cool from the full temperature, so walks are colder throughout.
    large: int = 300


@dataclass(frozen=True, kw_only=True)
class BeamParameters:
    # Each pass is this much wider than the last. More wastes less on narrow passes, but shows fewer gains.
    widening: float = 1.6
    # With due times a beam learns so much from each pass that more passes pay.
    slow_widening: float = 1.25
    # From this many products on, nearly all gains come from the beams. Several shorter passes, of at
    # least `shortest_pass` generations, then keep them coming.
    huge: int = 1000
    passes_when_huge: int = 8
    shortest_pass: int = 80
    # The share of a cycle that goes to beams while they win, at these numbers of products.
    products: tuple[int, ...] = (35, 50, 100, 300, 1000)
    shares: tuple[float, ...] = (0.06, 0.12, 0.5, 0.5, 0.8)
    # After a cycle in which they did not win, their share shrinks by this factor.
    setback: float = 0.6
    # After they win, the swarm starts this far cooled. A hotter start would undo the order that they found.
    cooled_after_win: float = 0.7


@dataclass(frozen=True, kw_only=True)
class SwarmParameters:
    # The generations of the first cycle, and the factor for each next one. Faster growth wastes less on
    # short cycles, but leaves longer gaps between gains.
    first_cycle: int = 3
    growth: int = 5
    # How often in a cooling the worst particles jump to the elite. More converges sooner, and narrows sooner.
    selections: int = 40
    # More particles search more widely, but each cools faster. An `elite_fraction` needs a few of them.
    least_size_with_elite: int = 4
    # The best candidates of this many coolings are kept for the distribution to learn from.
    remembered: int = 16
    stagnation_generations: int = 50
    # With more products than this, a cooling is too short to mend what a crossover breaks.
    most_products_to_cross: int = 150
    # This far into their work, all refiners go on from the best solution. Sooner wastes less, and risks more.
    refiners_meet: float = 0.6
    # Before the swarm starts, refiners get this share of the time, and at most this many generations, for
    # the products that have begun.
    fixed_share: float = 0.1
    fixed_generations: int = 25
    # The threads of ITERATED_GREEDY go on from their common best after this many generations.
    meeting_generations: int = 50


@dataclass(frozen=True, kw_only=True)
class SavingParameters:
    """For the short runs of the refiners that come first when a batch that has begun would overrun."""

    # They get this share of the time, and at most this many generations. It is lost if no batch can be saved.
    # With no products left to order, they get as much again before each long run, of the time that is left.
    share: float = 0.3
    generations: int = 200
    # The generations of the first run, and the factor for each next one. Large plants need longer runs.
    first_run: int = 1
    growth: float = 1.08


@dataclass(frozen=True, kw_only=True)
class PublishedParameters:
    """As in the papers. They are not tuned."""

    population_size: int = 30
    elite_fraction: float = 0.25
    stagnation_generations: int = 25
    learning_rate: float = 0.1


GENERATION = GenerationParameters()
NEH = NehParameters()
POLISH = PolishParameters()
TEMPERATURE = TemperatureParameters()
BEAM = BeamParameters()
SWARM = SwarmParameters()
SAVING = SavingParameters()
PUBLISHED = PublishedParameters()

"""How far the answers are above the best-known values of public instances."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from statistics import mean

from .options import Options
from .runs import OtherProcess, Outcome, Request, run
from .sets import load
from .table import print_table

# So large that the makespan only breaks ties.
TARDINESS_FIRST = 10_000


def gap(value: float, record: float) -> float:
    """In %. Beating a record earns no credit that could hide a miss elsewhere."""
    return 0.0 if value < record else 100 * (value / record - 1)


@contextmanager
def checkouts(options: Options) -> Iterator[dict[str, Callable[..., Outcome]]]:
    """This checkout and, with --against, the other one, by the ending of their columns' headings."""
    with ExitStack() as stack:
        other = {", the other": stack.enter_context(OtherProcess(options.against))} if options.against else {}
        yield {"": run} | other


def taking_turns(
    options: Options, processes: dict[str, Callable], request: Request
) -> list[Sequence[Outcome]]:
    """For each process, its outcome with each seed."""
    rounds = [
        [each(options.data, request._replace(seed=seed)) for each in processes.values()]
        for seed in options.seeds
    ]
    return list(zip(*rounds, strict=True))


def with_means(rows: Iterator[Sequence[object]]) -> Iterator[Sequence[object]]:
    """Floats are gaps: they get two decimals, and their means in a last row."""
    seen = []
    for row in rows:
        seen.append(row)
        yield [f"{cell:z.2f}" if isinstance(cell, float) else cell for cell in row]
    if seen:
        columns = list(zip(*seen, strict=True))[1:]
        yield "Mean", *(f"{mean(column):z.3f}" if isinstance(column[0], float) else "" for column in columns)


def to_records(options: Options, set_name: str, seconds: float, threads: int = 2) -> None:
    seconds, threads = options.seconds or seconds, options.threads or threads
    beaten = []

    def rows() -> Iterator[Sequence[object]]:
        for name in options.names(set_name):
            instance = load(options.data, set_name, name)
            found, record = (
                taking_turns(options, processes, Request(set_name, name, seconds, threads)),
                instance.best_known,
            )
            best = min(found[0])
            if best.objective < record - 0.01:
                order = " ".join(str(product + 1) for product in best.sequence)
                beaten.append(f"{name}: {best.objective:.2f} beats {record:g}, in the order {order}")
            gaps = (mean(gap(each.objective, record) for each in outcomes) for outcomes in found)
            yield name, instance.size, f"{record:g}", f"{best.objective:g}", *gaps

    with checkouts(options) as processes:
        headings = ["Instance", "Size", "Record", "Our best", *(f"Gap in %{ending}" for ending in processes)]
        print_table(f"{set_name}, {seconds:g} s on {threads} thread(s)", headings, with_means(rows()))
    print("", *beaten, sep="\n", flush=True)


def taillard(options: Options) -> None:
    for set_name in ("taillard", "taillard-in-unit"):
        to_records(options, set_name, 10)


def other_taillard(options: Options) -> None:
    for set_name in ("other-taillard", "other-taillard-in-unit"):
        to_records(options, set_name, 4)


def tardiness(options: Options, *, also_at_one: bool = True) -> None:
    """The records are of tardiness alone. At weight 1, the plan found for that is the one to beat."""
    seconds, threads = options.seconds or 6, options.threads or 2

    def rows() -> Iterator[Sequence[object]]:
        for name in options.names("tardiness"):
            record = load(options.data, "tardiness", name).best_known
            request = Request("tardiness", name, seconds, threads)
            heavy = taking_turns(options, processes, request._replace(tardiness_weight=TARDINESS_FIRST))
            row = [
                name,
                f"{record:.0f}",
                *(mean(gap(each.tardiness, record) for each in own) for own in heavy),
            ]
            if also_at_one:
                for light, own in zip(taking_turns(options, processes, request), heavy, strict=True):
                    to_beat = mean(each.makespan + each.tardiness for each in own)
                    row.append(100 * (mean(each.objective for each in light) / to_beat - 1))
            yield row

    with checkouts(options) as processes:
        figures = [f"Gap in % at weight {TARDINESS_FIRST:,}", "% above that plan at weight 1"][
            : 1 + also_at_one
        ]
        headings = ["Instance", "Record", *(figure + ending for figure in figures for ending in processes)]
        print_table(f"tardiness, {seconds:g} s on {threads} thread(s)", headings, with_means(rows()))


def long_with_due_times(options: Options) -> None:
    """No record exists, so the measure is one search that is six times as long."""
    request = Request("made-up", "2000x25-due", options.seconds or 10, options.threads or 2)

    def rows() -> Iterator[Sequence[object]]:
        longer = run(
            options.data, request._replace(seconds=6 * request.seconds, seed=options.seeds[0])
        ).objective
        found = taking_turns(options, processes, request)
        yield f"{longer:.0f}", *(f"{mean(gap(each.objective, longer) for each in own):.2f}" for own in found)

    with checkouts(options) as processes:
        gaps = (f"Gap in % at {request.seconds:g} s{ending}" for ending in processes)
        print_table("2,000 x 25 with due times", [f"Objective at {6 * request.seconds:g} s", *gaps], rows())

"""A benchmark instance as a Problem, with products P1, P2, … on stages U1, U2, …."""

from tankline.v1.problem_pb2 import Problem
from tankline_client._common.limits import MAX_CHANGEOVERS, size_fault
from tankline_client._common.wording import counted
from tankline_client._files.benchmark.blocks import find_blocks, numbers
from tankline_client._files.benchmark.instances import JOB_SHOP, Instance, Line, find_instances, pick_instance
from tankline_client._files.place import Place

_NAMES = {
    "units": "numbers of units",
    "reldue": "release times, due times and priorities",
    "due_time": "due times",
    "release_time": "release times",
    "priority": "priorities",
    "setups": "changeovers",
}
# The columns of a Reldue block, in which -1 is none. Nobody uses the third.
_RELDUE = ("release_time", "due_time", None, "priority")


def read_benchmark(
    text: str, place: Place, wanted: str | int | None, *, transpose: bool | None
) -> tuple[Problem, str]:
    """The problem, and a line that says how it was read."""
    instance = pick_instance(find_instances(text, place), place, wanted)
    blocks = find_blocks(instance, place)
    lines = blocks.pop("times")
    times, by_product = _times(
        instance, lines, place, are_units_first="units" in blocks, has_blocks=bool(blocks)
    )
    products, stages = instance.products, instance.stages
    if transpose:
        if blocks and products != stages:
            raise place.error(
                f"cannot be transposed: its {_NAMES[next(iter(blocks))]} show which are the products"
            )
        if fault := size_fault(stages, products):
            raise place.error(f"once transposed, it {fault}")
        times, by_product = [list(column) for column in zip(*times, strict=True)], not by_product
    elif transpose is None and not blocks and not instance.paired and not instance.by_stage:
        if products == stages > 1:
            place.note(
                "has as many products as stages; each row was read as a stage, as Taillard writes them. "
                "If each is a product, give --transpose"
            )
        elif products < stages:
            place.note(
                f"line {instance.line} was read as {counted(products, 'product')} on {stages} stages; "
                "if it gives the stages first, give --transpose"
            )
    problem = Problem(name=instance.name)
    for stage in range(len(times[0])):
        problem.stages.add(name=f"U{stage + 1}")
    for index, row in enumerate(times):
        product = problem.products.add(name=f"P{index + 1}")
        for time in row:
            duration = product.operations.add().duration
            duration.low = duration.mode = duration.high = time
    for name, block in blocks.items():
        _add_block(problem, name, block, place)
    size = f"{counted(len(problem.products), 'product')} on {counted(len(problem.stages), 'stage')}"
    more = "".join(f", and {_NAMES[name]}" for name in blocks)
    turn = "" if blocks or transpose else ". To swap products and stages, give --transpose"
    by = "product" if by_product else "stage"
    return problem, f"{place}: read as a benchmark of {size}, with the times by {by}{more}{turn}"


def _times(
    instance: Instance, lines: list[Line], place: Place, *, are_units_first: bool, has_blocks: bool
) -> tuple[list[list[float]], bool]:
    """The times by product and stage, and whether the file has them by product."""
    products, stages = instance.products, instance.stages
    paired = instance.paired and lines[0] is instance.lines[0]
    if paired:
        for number, words in lines:
            if words[::2] not in ([str(first + j) for j in range(stages)] for first in (0, 1)):
                raise place.error(
                    f"line {number}: every product must visit the {stages} stages in order; {JOB_SHOP}"
                )
    step = 2 if paired else 1
    times = [time for line in lines for time in numbers(line, place)[step - 1 :: step]]
    if products == stages:
        # Files with units have a line for each stage, and those with other blocks one for each product.
        by_product = has_blocks and not are_units_first and not instance.by_stage
        if has_blocks and not paired and stages > 1:
            place.note(
                f"has as many products as stages; each row of times was read as a "
                f"{'product' if by_product else 'stage'}. If not, give --transpose"
            )
    else:
        by_product = not instance.by_stage and len(lines[0].words) == stages
    if paired or by_product:
        return [times[k * stages : (k + 1) * stages] for k in range(products)], True
    return [times[k::products] for k in range(products)], False


def _add_block(problem: Problem, name: str, lines: list[Line], place: Place) -> None:
    count = len(problem.products)
    rows = [numbers(line, place, signed=name in ("reldue", "due_time")) for line in lines]
    flat = [number for row in rows for number in row]
    if name == "units":
        for stage, units in zip(problem.stages, map(int, flat), strict=True):
            for unit in range(units if units > 1 else 0):
                stage.units.add(name=f"{stage.name} {unit + 1}")
        return
    width = {"reldue": len(_RELDUE), "setups": count * len(problem.stages)}.get(name, 1)
    if len(flat) != count * width:
        raise place.error(
            f"line {lines[0].number}: the {_NAMES[name]} take {count * width:,} numbers, but {len(flat):,} "
            "follow"
        )
    if name == "setups":
        _add_setups(problem, flat, place)
        return
    for index, product in enumerate(problem.products):
        own = flat[index * width : (index + 1) * width]
        for field, value in zip(_RELDUE if name == "reldue" else [name], own, strict=True):
            if name == "reldue" and value == -1:
                continue
            if field is None:
                place.note("the third column of Reldue was left out")
            else:
                setattr(product, field, value)


def _add_setups(problem: Problem, times: list[float], place: Place) -> None:
    """A matrix of from by to for each stage."""
    names = [product.name for product in problem.products]
    if sum(map(bool, times)) > MAX_CHANGEOVERS + len(names) * len(problem.stages):
        raise place.error(f"has too many changeovers: the limit is {MAX_CHANGEOVERS:,}")
    cells = ((stage, before, after) for stage in problem.stages for before in names for after in names)
    has_diagonal = False
    for (stage, before, after), time in zip(cells, times, strict=True):
        if time and before != after:
            stage.changeovers.add(from_family=before, to_family=after, duration=time)
        has_diagonal |= bool(time) and before == after
    if has_diagonal:
        place.note("the diagonal of the setups was left out: there is no setup before the first product")

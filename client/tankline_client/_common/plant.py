"""What a problem's fields mean where they are left out: units, families, routes and closed time."""

from collections.abc import Iterable, Sequence

from tankline.v1.problem_pb2 import FuzzyTime, Operation, Problem, Product, Stage, Unit

Span = tuple[float, float]


def units_of(stage: Stage) -> Sequence[Unit]:
    return stage.units or [Unit(name=stage.name)]


def family_of(product: Product) -> str:
    return product.family or product.name


def route_of(product: Product) -> list[int]:
    """The indices of the stages that it visits."""
    return [index for index, operation in enumerate(product.operations) if not operation.skip]


def allowed_units(stage: Stage, operation: Operation) -> list[str]:
    return [option.unit for option in operation.units] or [unit.name for unit in units_of(stage)]


def duration_on(operation: Operation, unit: str) -> FuzzyTime:
    for option in operation.units:
        if option.unit == unit and option.HasField("duration"):
            return option.duration
    return operation.duration


def actual_unit(stage: Stage, operation: Operation) -> str:
    """The unit on which an operation has begun."""
    return operation.actual.unit or units_of(stage)[0].name


def is_running(operation: Operation) -> bool:
    return operation.HasField("actual") and not operation.actual.HasField("end")


def has_begun(product: Product) -> bool:
    return any(operation.HasField("actual") for operation in product.operations)


def is_finished(product: Product) -> bool:
    return all(operation.skip or operation.actual.HasField("end") for operation in product.operations)


def has_floor(problem: Problem) -> bool:
    """Whether the problem says anything of what has happened."""
    return problem.now > 0 or any(map(has_begun, problem.products))


def is_line(problem: Problem) -> bool:
    """One unit to a stage and no skips, whatever has happened on the floor."""
    skips = (operation.skip for product in problem.products for operation in product.operations)
    return all(len(stage.units) <= 1 for stage in problem.stages) and not any(skips)


def merged(spans: Iterable[Span]) -> list[Span]:
    """In order and from time 0, with those that touch or overlap as one."""
    result: list[Span] = []
    for begins, ends in sorted((max(0.0, begins), ends) for begins, ends in spans):
        if result and begins <= result[-1][1]:
            result[-1] = result[-1][0], max(result[-1][1], ends)
        elif ends > begins:
            result.append((begins, ends))
    return result


def stages_and_units(problem: Problem) -> list[Stage | Unit]:
    """All that can have an availability, changeovers and calendars."""
    return [*problem.stages, *(unit for stage in problem.stages for unit in stage.units)]

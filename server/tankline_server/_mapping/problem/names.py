"""The names of a problem, which the solver does without."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property

from tankline_solver import Plant, PlantError

from ..violations import Violations, shown

_CHOICES_SHOWN = 5


@dataclass(frozen=True)
class Names:
    products: Sequence[str]
    stages: Sequence[str]
    units: Sequence[tuple[int, str]]
    """The stage and name of each unit, in the solver's numbering through the whole plant."""

    @cached_property
    def unit_numbers(self) -> list[dict[str, int]]:
        """For each stage, the numbers of its units by name."""
        numbers: list[dict[str, int]] = [{} for _ in self.stages]
        for number, (stage, name) in enumerate(self.units):
            numbers[stage].setdefault(name, number)
        return numbers

    def no_such_unit(self, stage: int, name: str) -> str:
        known = choices(self.unit_numbers[stage])
        return f"{shown(self.stages[stage])} has no unit {shown(name)}; it has {known}"

    @contextmanager
    def naming_refusals(self) -> Iterator[None]:
        """Turn the solver's refusals, which have indices, into violations with a path and names."""
        try:
            yield
        except PlantError as error:
            products, stages = ([shown(name) for name in names] for names in (self.products, self.stages))
            faults = Violations()
            faults.add(self._path_of(error), error.named(products, stages, self._telling_unit_names()))
            faults.raise_if_any()

    def _telling_unit_names(self) -> list[str]:
        """With its stage, where several stages have a unit of that name."""
        uses = Counter(name for _, name in self.units)
        return [
            shown(name) if uses[name] == 1 else f"{shown(name)} of {shown(self.stages[stage])}"
            for stage, name in self.units
        ]

    def _path_of(self, error: PlantError) -> str:
        if error.argument == "cleanings":
            stage, _ = self.units[error.units[0]]
            first = min(self.unit_numbers[stage].values())
            return f"stages[{stage}].units[{error.units[0] - first}].cleaning"
        if error.argument == "unit_orders" or not error.products:
            return error.argument
        if not error.stages:
            return f"products[{error.products[0]}].operations"
        part = {"actuals": ".actual", "unit_options": ".units"}.get(error.argument, "")
        return f"products[{error.products[0]}].operations[{error.stages[0]}]{part}"


@dataclass(frozen=True)
class NamedPlant:
    plant: Plant
    names: Names

    @property
    def operations(self) -> int:
        return self.plant.products * self.plant.stages


def unique_names(field: str, names: Iterable[str], faults: Violations) -> list[str]:
    """The names of the list at `field`, each of which must be there, short enough and unlike the others."""
    listed, first, noun = list(names), dict[str, int](), field.rpartition(".")[2].removesuffix("s")
    for index, name in enumerate(listed):
        place = f"{field}[{index}].name"
        faults.name(place, name)
        if not name:
            faults.add(place, f"{noun} number {index + 1} has no name")
        elif first.setdefault(name, index) != index:
            faults.add(place, f"{shown(name)} is a duplicate of {field}[{first[name]}].name")
    return listed


def choices(names: Mapping[str, object]) -> str:
    listed = ", ".join(shown(name) for name in list(names)[:_CHOICES_SHOWN]) or "none"
    return listed if len(names) <= _CHOICES_SHOWN else f"{listed} and {len(names) - _CHOICES_SHOWN} more"

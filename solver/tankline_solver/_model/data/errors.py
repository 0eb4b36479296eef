"""Refusals that concern certain products, stages and units, which the caller may know by name."""

from collections.abc import Iterable, Sequence
from typing import Any

MOST_NAMED = 8


class PlantError(ValueError):
    """An `argument` breaks a rule of the model. `products`, `stages` and `units` are those concerned."""

    def __init__(
        self,
        argument: str,
        template: str,
        *,
        products: Iterable[Any] = (),
        stages: Iterable[Any] = (),
        units: Iterable[Any] = (),
    ) -> None:
        self.argument, self._template = argument, template
        self.products, self.stages, self.units = (
            tuple(dict.fromkeys(map(int, each))) for each in (products, stages, units)
        )
        super().__init__(f"{argument}: {self.named()}")

    def named(
        self,
        products: Sequence[str] | None = None,
        stages: Sequence[str] | None = None,
        units: Sequence[str] | None = None,
    ) -> str:
        """The cause, with these names of all the plant's products, stages and units in place of indices."""
        words: dict[str, object] = {}
        for noun, concerned, names in (
            ("product", self.products, products),
            ("stage", self.stages, stages),
            ("unit", self.units, units),
        ):
            shown = [str(index) if names is None else names[index] for index in concerned[:MOST_NAMED]]
            words[noun] = [f"{noun} {name}" for name in shown]
            if len(concerned) > MOST_NAMED:
                shown.append(f"{len(concerned) - MOST_NAMED} more")
            listed = " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))
            words[f"{noun}s"] = f"{noun}{'s' * (len(concerned) > 1)} {listed}"
        return self._template.format(**words)

    def __reduce__(self) -> tuple[Any, ...]:
        """So that it can cross to another process, although `args` is not what the constructor takes."""
        return ValueError.__new__, (type(self), *self.args), self.__dict__


class ImpossibleOrders(PlantError):
    """Unit orders are incomplete, contradict the facts, wait in a circle, or cannot keep the limits."""


class BadActual(PlantError):
    """A report from the floor contradicts itself or `now`."""


class NoOpening(PlantError):
    """A product cannot be finished safely before `known_until`, even in an empty plant."""

    span: float
    longest_opening: float

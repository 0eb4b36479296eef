"""Fill a template, with what every page needs."""

from collections.abc import Sequence
from functools import cache, partial
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from rich.cells import cell_len

from tankline.v1.problem_pb2 import Problem
from tankline_client._common.clock import Clock
from tankline_client._common.plant import units_of
from tankline_client._common.wording import amount, chance, counted, figure, printable
from tankline_client.plots import _style as style


def render(
    template: str, problem: Problem, title: str, notes: Sequence[str], clock: Clock | None, **values: Any
) -> str:
    """In a template, `span` words a length of time and `when` a moment."""
    span = partial(amount, unit=problem.time_unit)
    page = _templates().get_template(template)
    return page.render(
        values,
        problem=problem,
        unit_count=sum(len(units_of(stage)) for stage in problem.stages),
        title=title,
        notes=list(notes),
        clock=clock,
        span=span,
        when=clock.text if clock else span,
    )


@cache
def _templates() -> Environment:
    environment = Environment(
        loader=PackageLoader("tankline_client._report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {
        "cells": cell_len,
        "chance": chance,
        "counted": counted,
        "figure": figure,
        "text": printable,
    }
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    environment.globals["style"] = style
    return environment

"""What makes a function a command: groups of options, and errors as plain messages."""

import copy
import dataclasses
import inspect
import re
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Annotated, Any, ClassVar, get_args, get_type_hints

import typer
from typer.models import OptionInfo

from tankline_client._cli import interrupts, terminal
from tankline_client._common.errors import InvalidRequestError, TanklineError, Violation
from tankline_client._files.place import FileWarning

_OF_THE_PROBLEM = re.compile(r"(problem|products|stages|calendars|name|time_unit)\b")
_OF_AN_OPTION = re.compile(r"(?:search\.|objective\.)?(?:swarm\.)?(\w+)(?:\[\d+\])?")


class Group:
    """A dataclass of typer options that several commands share."""

    title: ClassVar[str]
    # Inherited fields that a command has no use for. They get no option, and keep their defaults.
    omitted: ClassVar[tuple[str, ...]] = ()

    def blame(self, violation: Violation) -> str | None:
        """The file that a fault which the server found is in, if it is this group's."""
        return None


def command(function: Callable[..., None]) -> Callable[..., None]:
    """Give typer the options of each `Group` parameter, and the function the filled-in groups."""
    hints = get_type_hints(function, include_extras=True)
    groups = {
        name: hint for name, hint in hints.items() if isinstance(hint, type) and issubclass(hint, Group)
    }
    parameters = []
    for name, parameter in inspect.signature(function).parameters.items():
        parameters += (
            _options(groups[name]) if name in groups else [parameter.replace(annotation=hints[name])]
        )
    options = {parameter.name for parameter in parameters}

    def run(**values: Any) -> None:
        filled: dict[str, Group] = {}
        with _plain_errors(lambda violation: _explained(violation, list(filled.values()), options)):
            for name, group in groups.items():
                filled[name] = group(**{option.name: values.pop(option.name) for option in _options(group)})
            function(**values, **filled)

    run.__name__, run.__doc__ = function.__name__, function.__doc__
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    keywords = [parameter.replace(kind=inspect.Parameter.KEYWORD_ONLY) for parameter in parameters]
    run.__signature__ = inspect.Signature(keywords)  # type: ignore[attr-defined]
    return run


def is_of_the_problem(violation: Violation) -> bool:
    return _OF_THE_PROBLEM.match(violation.field) is not None


def _options(group: Any) -> list[inspect.Parameter]:
    hints = get_type_hints(group, include_extras=True)
    options = []
    for field in dataclasses.fields(group):
        if field.name in group.omitted:
            continue
        kind, info = get_args(hints[field.name])
        if isinstance(info, OptionInfo):
            info = copy.copy(info)
            info.rich_help_panel = group.title
        default = inspect.Parameter.empty if field.default is dataclasses.MISSING else field.default
        options.append(
            inspect.Parameter(
                field.name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=Annotated[kind, info]
            )
        )
    return options


def _explained(violation: Violation, groups: list[Group], options: set[str]) -> str:
    """A violation, with the file or the option that it came from. The problem's own file is asked last."""
    if file := next(filter(None, (group.blame(violation) for group in reversed(groups))), None):
        return f"{file}: {violation.field}: {violation.description}"
    option = _OF_AN_OPTION.fullmatch(violation.field)
    where = f"--{option[1].replace('_', '-')}" if option and option[1] in options else violation.field
    return f"{where}: {violation.description}"


@contextmanager
def _plain_errors(explain: Callable[[Violation], str]) -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("always", FileWarning)
            warnings.showwarning = lambda message, *_, **__: terminal.tell(f"note: {message}")
            yield
    except TanklineError as error:
        lines = str(error).split("\n")
        if isinstance(error, InvalidRequestError) and error.violations:
            more = [f"and {error.omitted:,} more"] if error.omitted else []
            lines = [*map(explain, error.violations), *more]
        terminal.tell(*(f"error: {line}" for line in lines))
        raise typer.Exit(1) from None
    except KeyboardInterrupt:
        terminal.tell("Interrupted.")
        raise typer.Exit(interrupts.EXIT_CODE) from None

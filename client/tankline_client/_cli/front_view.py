"""The front of a trade-off as text, and the view of it while it grows, on standard error."""

import sys
from collections.abc import Iterable, Sequence
from contextlib import nullcontext

from rich.console import Console, Group, RenderableType
from rich.live import Live
from rich.spinner import Spinner
from rich.text import Text

from tankline.v1.search_pb2 import STOP_REASON_CANCELLED
from tankline_client import TradeOffPoint, TradeOffResponse
from tankline_client._cli import terminal
from tankline_client._common.front import even_choice, knee
from tankline_client._common.wording import counted, figure

_MOST_ROWS_IN_PLACE = 12
# A log gets a line at most this often, as a young front changes with every message.
_SECONDS_BETWEEN_LINES = 0.5


def front_table(
    points: Sequence[TradeOffPoint], names: tuple[str, str], most_rows: int | None = None
) -> list[str]:
    """A row for each point, or for an even choice of `most_rows`."""
    first, at_knee = points[0], knee(points)
    rows = [("point", *names, "longer by", "saves", "")]
    for index in even_choice(points, most_rows or len(points)):
        point = points[index]
        longer, saved = point.makespan - first.makespan, first.cost - point.cost
        against_first = (figure(longer), figure(saved)) if index else ("", "")
        mark = "knee" if index == at_knee else ""
        rows.append((str(index + 1), figure(point.makespan), figure(point.cost), *against_first, mark))
    return terminal.table(rows, left=0)


class FrontView:
    """Follows the updates of a trade-off, and keeps the latest front whatever ends them."""

    def __init__(self, names: tuple[str, str], *, quiet: bool) -> None:
        """`names` are those of the makespan and of the cost."""
        self.latest: TradeOffResponse | None = None
        self._names, self._quiet = names, quiet
        self._spinner = Spinner("dots", "waiting for the server")
        self._logged, self._logged_at = "", -_SECONDS_BETWEEN_LINES

    def follow(self, updates: Iterable[TradeOffResponse]) -> None:
        """A terminal gets a table that changes in place; anything else gets a line when the front changes."""
        console = Console(stderr=True)
        in_place = not self._quiet and sys.stderr.isatty() and not console.is_dumb_terminal
        screen = Live(
            console=console,
            get_renderable=self._screen,
            refresh_per_second=8,
            redirect_stdout=False,
            transient=True,
        )
        with screen if in_place else nullcontext():
            for update in updates:
                if not update.points:
                    continue
                self.latest = update
                seconds = update.progress.elapsed.ToNanoseconds() / 1e9
                work = f"{counted(len(update.points), 'point')}, {update.progress.evaluations:,} evaluations"
                self._spinner.update(text=f"{seconds:.0f} s, {work}. Ctrl-C keeps the front so far.")
                if not self._quiet and not in_place:
                    self._log(update.points, seconds)

    def cancelled(self) -> None:
        if self.latest and not self.latest.stop_reason:
            self.latest.stop_reason = STOP_REASON_CANCELLED

    def _log(self, points: Sequence[TradeOffPoint], seconds: float) -> None:
        ends = [points[0], points[-1]][: len(points)]
        makespans = " to ".join(figure(point.makespan) for point in ends)
        costs = " to ".join(figure(point.cost) for point in ends)
        line = f"{counted(len(points), 'point')}: {self._names[0]} {makespans}, {self._names[1]} {costs}"
        if line != self._logged and seconds >= self._logged_at + _SECONDS_BETWEEN_LINES:
            self._logged, self._logged_at = line, seconds
            terminal.tell(f"{seconds:>7.2f} s  {line}")

    def _screen(self) -> RenderableType:
        lines = front_table(self.latest.points, self._names, _MOST_ROWS_IN_PLACE) if self.latest else []
        looks = (
            "bold green" if line.endswith("knee") else "bold" if line is lines[0] else "" for line in lines
        )
        rows = (Text(line, style=look, no_wrap=True) for line, look in zip(lines, looks, strict=True))
        return Group(*rows, self._spinner)

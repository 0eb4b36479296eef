"""The view of a search while it runs, on standard error."""

import sys
from collections import deque
from collections.abc import Iterable
from contextlib import nullcontext

from rich.console import Console, Group, RenderableType
from rich.live import Live
from rich.spinner import Spinner
from rich.text import Text

from tankline.v1.search_pb2 import STOP_REASON_CANCELLED
from tankline_client import Problem, Progress, SolveResponse
from tankline_client._cli import terminal
from tankline_client._common.origin import origin_of
from tankline_client._common.wording import figure, gap

_HEADER = "     time   best objective     gain  likely makespan    safe makespan      gap"
_RECENT = 10


class LiveView:
    """Follows the updates of a search, and keeps the best whatever ends them."""

    def __init__(
        self, problem: Problem, *, quiet: bool = False, hint: str = "Ctrl-C keeps the best so far."
    ) -> None:
        self.best: SolveResponse | None = None
        self.history: list[Progress] = []
        self._problem, self._quiet, self._hint = problem, quiet, hint
        self._first = ""
        self._recent: deque[str] = deque(maxlen=_RECENT)
        self._spinner: Spinner | None = Spinner("dots", "waiting for the server")

    def follow(self, updates: Iterable[SolveResponse]) -> None:
        """A terminal gets a table that changes in place; anything else gets a line for each gain."""
        console = Console(stderr=True)
        in_place = not self._quiet and sys.stderr.isatty() and not console.is_dumb_terminal
        screen = Live(
            console=console, get_renderable=self._screen, refresh_per_second=8, redirect_stdout=False
        )
        with screen if in_place else nullcontext():
            try:
                for update in updates:
                    line = self._take(update)
                    if line and not self._quiet and not in_place:
                        terminal.tell(*([_HEADER, line] if line is self._first else [line]))
            finally:
                self._spinner = None

    def cancelled(self) -> None:
        if self.best and not self.best.stop_reason:
            self.best.stop_reason = STOP_REASON_CANCELLED

    def _take(self, update: SolveResponse) -> str | None:
        """Note an update, and return its line if it is a gain."""
        progress = Progress()
        # A part of a message keeps the whole in memory, with its schedule, so the history gets a copy.
        progress.CopyFrom(update.progress)
        gained = update.HasField("schedule") and (
            self.best is None or update.schedule.objective < self.best.schedule.objective
        )
        if update.HasField("schedule"):
            self.best = update
        if self.best is None:
            return None
        # Progress is sent more often than schedules, so its objective may be that of one still to come.
        progress.best_objective = self.best.schedule.objective
        self.best.progress.CopyFrom(progress)
        self.history.append(progress)
        seconds = progress.elapsed.ToNanoseconds() / 1e9
        if self._spinner:
            text = f"{seconds:.0f} s, {progress.evaluations:,} evaluations. {self._hint}"
            self._spinner.update(text=text)
        if not gained:
            return None
        schedule = self.best.schedule
        line = f"{seconds:>7.2f} s  {figure(schedule.objective):>15}  {self._gain():>7.2%}"
        line += f"  {figure(schedule.makespan.mode):>15}  {figure(schedule.safe_makespan):>15}"
        if (share := gap(self._problem, progress)) is not None:
            line += f"  {share:>7.2%}"
        if self._first:
            self._recent.append(line)
        self._first = self._first or line
        return line

    def _gain(self) -> float:
        origin = origin_of(self._problem)
        first, last = self.history[0].best_objective, self.history[-1].best_objective
        return (first - last) / (first - origin) if first > origin else 0.0

    def _screen(self) -> RenderableType:
        lines = [self._first, *self._recent.copy()] if self._first else []
        rows = [Text(line, style="bold green" if line is lines[-1] else "", no_wrap=True) for line in lines]
        header = [Text(_HEADER, style="bold", no_wrap=True)] if rows else []
        return Group(*header, *rows, self._spinner or "")

"""All that goes to stderr: messages, and a progress bar for any job that may be long.

    with progress("fitting", total=len(starts), unit="starts") as advance:
        for start in starts:
            ...
            advance(1)

Nothing is drawn, and tqdm is not imported, until the job has run for `PATIENCE`. There is only ever
one bar: a job inside another keeps the outer bar alive, and shows its own share at the end of it.
Only a terminal or a notebook gets a bar.
"""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass
from math import inf
from typing import Any

PATIENCE = 2.0
"""Seconds before a bar appears: about when a person starts to wonder whether anything happens."""
_REDRAW = 0.25
"""Seconds between drawings."""


def tell(text: str) -> None:
    """Print a line on stderr. If that is closed or broken, only the line is lost."""
    if sys.stderr is not None:  # print would take None for stdout
        with suppress(OSError, ValueError):
            print(text, file=sys.stderr, flush=True)


def _is_watched() -> bool:
    try:
        return sys.stderr.isatty() or type(sys.stderr).__module__.startswith("ipykernel")
    except (AttributeError, ValueError):  # it is missing or closed
        return False


@dataclass
class _Tally:
    name: str
    total: float | None
    unit: str | None
    done: float = 0

    def __str__(self) -> str:
        return f"{self.name} {min(self.done / self.total, 1):.0%}" if self.total else self.name


@dataclass
class _Display:
    """The bar of the outermost job, which is next drawn at the time `due`."""

    job: _Tally
    due: float
    started: float
    bar: Any = None

    def draw(self, latest: _Tally) -> None:
        now = time.monotonic()
        if self.bar is None:
            self.bar = _new_bar(self.job)
            # The clock and the time left count from the job's start, not from the bar's.
            self.bar.start_t, self.bar.initial = self.bar.start_t - (now - self.started), 0
        self.bar.n = min(self.job.done, self.job.total or inf)
        self.bar.set_postfix_str(
            "" if latest is self.job or str(latest) == self.job.name else str(latest)
        )
        self.due = now + _REDRAW


def _new_bar(job: _Tally) -> Any:
    from tqdm import tqdm  # as text, which a notebook also draws, with no need for widgets

    count = "{n:,.0f}" + ("/{total:,.0f}" if job.total else "") + " {unit} " if job.unit else ""
    layout = "{l_bar}{bar}| " if job.total else "{desc}: "
    clock = "[{elapsed}, {remaining} left{postfix}]" if job.total else "[{elapsed}{postfix}]"
    return tqdm(
        desc=job.name,
        total=job.total,
        initial=min(job.done, job.total or inf),
        unit=job.unit or "",
        bar_format=layout + count + clock,
        leave=False,
    )


_display: ContextVar[_Display | None] = ContextVar("display", default=None)


@contextmanager
def progress(
    name: str, total: float | None = None, unit: str | None = None, *, shown: bool = True
) -> Iterator[Callable[[float], None]]:
    """Yield a function that adds an amount to the work done, and draws the bar when it is due.

    `total` is the amount of all the work, if known, and `unit` the plural of what is counted, if
    the count means something to a user. Unless `shown`, this job and those inside it are silent.
    """
    job = _Tally(name, total, unit)
    outer = _display.get() if shown else None
    now = time.monotonic()
    display = outer or _Display(job, due=now + PATIENCE if shown else inf, started=now)

    def advance(amount: float) -> None:
        job.done += amount
        if time.monotonic() >= display.due:
            display.due = inf  # unless a drawing succeeds
            if _is_watched():
                with suppress(Exception):  # TQDM_DISABLE and its like must not end the job
                    display.draw(job)

    token = _display.set(display)
    try:
        yield advance
    finally:
        _display.reset(token)
        if display is not outer and display.bar is not None:
            display.bar.close()

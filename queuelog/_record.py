"""The record of what reading a log left out and assumed."""

from dataclasses import dataclass, field
from typing import Any

from qlib.support import Array

from ._wording import counted

_LINES_LISTED = 10


class LogWarning(UserWarning):
    """Rows of a log were left out, or read on an assumption that deserves a check."""


class Lines(tuple[int, ...]):
    """Line numbers. pandas copies `attrs` at every step, so a copy costs nothing."""

    def __deepcopy__(self, memo: Any) -> "Lines":
        return self

    def __str__(self) -> str:
        listed = ", ".join(map(str, self[:_LINES_LISTED]))
        more = f" and {len(self) - _LINES_LISTED:,} more" if len(self) > _LINES_LISTED else ""
        return f"line {listed}" if len(self) == 1 else f"lines {listed}{more}"


LogWarning.__module__ = Lines.__module__ = "queuelog"  # as tracebacks and pickles name them


@dataclass
class Record:
    """Which rows are still in use, why the others are not, and what was assumed on the way."""

    lines: Array = field(init=False)
    usable: Array = field(init=False)
    unusable: dict[str, Lines] = field(default_factory=dict)
    # What the reader is told, from the mildest to the gravest.
    notes: list[str] = field(default_factory=list)
    guesses: list[str] = field(default_factory=list)  # these could change the answer
    warnings: list[str] = field(default_factory=list)  # `read_log` warns from here on
    questions: list[str] = field(default_factory=list)  # doubts that the log's waits may answer
    doubts: list[str] = field(default_factory=list)  # another reading is as likely, so no answer
    assumed: dict[str, str] = field(default_factory=dict)  # the options that state the guesses

    def where(self, rows: Array) -> Lines:
        """Return the line numbers of those of `rows` that are still in use."""
        return Lines(self.lines[rows & self.usable].tolist())

    def drop(self, rows: Array, reason: str) -> None:
        """Take `rows` out of use. A row is reported once, for the first fault found in it."""
        if lines := self.where(rows):
            self.unusable[reason] = Lines(sorted(self.unusable.get(reason, ()) + lines))
            self.usable &= ~rows


def describe_unusable(unusable: dict[str, Lines]) -> str:
    """Say in one line how many rows were left out, where and why."""
    total = sum(map(len, unusable.values()))
    causes = "; ".join(f"{reason} ({lines})" for reason, lines in unusable.items())
    return f"{counted(total, 'unusable row')} left out: {causes}."

"""How the first values of a column behave: as moments, as durations, or as no times at all."""

import re

import numpy as np

from .._wording import DAY, PARTS
from . import headings
from .cells import CLOCK_SKEW, Column, Kind
from .headings import CLUE

_FEWEST = 8  # rows: fewer may keep an order or a pace by chance
_DAWN = DAY / 6  # a column of 9:05:30 whose median is later holds times of day, not durations
_NEARLY_ALL = 0.9  # of the rows; the others may be faulty
_LENGTHS = {"service", "waited", "total", "hold", "gave_up"}


class Sample:
    """The first cells of a column, and the parts that its heading suggests."""

    def __init__(self, index: int, name: str, rows: list[list[str]]) -> None:
        self.index, self.name, self.hints = index, name, headings.hints(name)
        self.cells = [row[index].strip() if index < len(row) else "" for row in rows] or [""]
        column, words = Column(name, headings.heading_unit(name)), set(headings.words(name))
        column.extend(self.cells)
        self.kind, self.dates = column.main_kind, np.array([*column.dates, ""])[column["date"]]
        self.values = values = np.where(np.isnan(column["value"]), column["comma"], column["value"])
        self.rises = values.size >= _FEWEST and np.mean(np.diff(values) > 0) >= _NEARLY_ALL
        half = values.size // 2  # moments drift one way, even in rows that are sorted by their ends
        self.drifts = half and abs(np.sign(values[-half:] - values[:half]).mean()) > _NEARLY_ALL
        self.of_day = self.kind == Kind.CLOCK and np.median(np.nan_to_num(values)) > _DAWN
        self.dial = self.of_day or self.kind == Kind.STAMP  # read off a clock, and so no duration
        self.repeats = len(set(self.cells)) <= len(self.cells) / 3
        # Not times: words, bare dates, a yes or no as 1 or 0, and numbers that label or count.
        dated = self.kind == Kind.STAMP or ("date" in words and not np.nansum(values) > 1e9)
        labels = words & headings.NOT_TIMES or (self.rises and np.all(np.diff(values) == 1))
        self.timed = np.isfinite(values).sum() > column.holds(Kind.OTHER).sum() - 2 and not (
            self.kind == Kind.BLANK
            or (dated and not np.nansum(values % 1 if self.kind == Kind.NUMBER else values))
            or ("served" in self.hints and set(self.cells) == {"0", "1"})
            or (labels and not self.is_called(*PARTS))
        )
        digits = max(sum(map(str.isdigit, cell)) for cell in self.cells)  # 'Teller 2' is no date
        self.bare_dates = self.kind == Kind.STAMP and not self.timed and digits > 2
        # 'Queue' may as well be the number of a line, unless something says that it is a time.
        timely = re.search(r"(?i)time|zeit|durat|wait|delay|wrap|acw|abandon|[ _]work$|sec$", name)
        self.timely = bool(self.kind != Kind.NUMBER or (column.unit and len(words) > 1) or timely)
        if self.dial or not self.timely:
            self.hints = {p: k for p, k in self.hints.items() if k < CLUE or p not in _LENGTHS}

    def is_called(self, *parts: str) -> bool:
        """Tell whether the whole heading is a name for one of these parts."""
        return any(self.hints.get(part, CLUE) < CLUE for part in parts)

    def follows(self, other: "Sample") -> bool:
        """Tell whether these are moments that come after the other's, and keep pace with them."""
        lag = self.values - other.values
        lag[(lag < -DAY / 2) & (Kind.CLOCK in (self.kind, other.kind))] += DAY
        alike = (self.kind == Kind.NUMBER) == (other.kind == Kind.NUMBER) and self is not other
        same_day = (self.dates == other.dates) | (self.dates == "") | (other.dates == "")
        known = (self.values > 0) & ~np.isnan(lag) & alike & same_day
        before, lag = other.values[known], lag[known]
        slack = 0 if self.kind == Kind.NUMBER else CLOCK_SKEW
        if not lag.size or np.mean(lag >= -slack) < _NEARLY_ALL:
            return False
        if (dated := self.kind == Kind.STAMP and other.dial) or lag.size < _FEWEST:
            return dated or self.is_called("start", "end")
        # However long the line grows, a duration neither rises on every row nor is a time of day.
        onward = (self.rises and other.rises) or (self.of_day and other.of_day)
        if onward and lag.min() < np.ptp(before) / 2 < np.ptp(before + lag):
            return not self.is_called("waited")
        # A duration bears no relation to the moment, so its lag would vary as much as that does.
        lags, moments = (np.ptp(np.quantile(x, [0.25, 0.75])) for x in (lag, before))
        return bool(lags < moments / 2 and np.median(lag) < np.ptp(before))

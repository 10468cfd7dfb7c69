"""What bare numbers mean: their decimal mark, and whether they stand for dates or clock times."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd

from qlib.support import Array

from .._wording import DAY, HOUR, LATEST_CLOCK, LONGEST_LOG, SECONDS, option
from .cells import Column, Kind
from .dates import SERIAL_EPOCH, SERIALS
from .table import Table

_UNIX_RANGE = (9e8, 2.2e9)  # seconds: 1998 to 2039
_LAST_STAMP = 7e9  # seconds since 1970: the year 2191
_STRAY = 0.02  # so many of the numbers may be slips, or stand for no time at all
_SERIAL_GAP = 0.05  # days. Seconds since midnight have the size of serials, but lie further apart.
_ROUNDING = 0.05  # seconds, lost when a fraction of a day is written with six decimals
_FINE_ROUNDING = 0.01  # seconds, lost when minutes or hours are written with decimals
# So many different last two digits are all below 60 by a chance of 0.6**20, and of 0.6**8.
_SURE_ENDINGS, _SUSPECT_ENDINGS = 20, 8


class _Code(NamedTuple):
    """A way to write a moment as a number."""

    description: str
    kind: Kind
    to_seconds: Callable[[Array], Array]
    certain: bool = True  # the digits rule out a plain count, whatever its unit


def choose_decimal_mark(table: Table) -> None:
    """Decide whether 1,234 is about one or about a thousand, leaving the answer in `value`."""
    columns = [column for column in table.columns.values() if not column.dated]
    votes = [_votes(column) for column in columns]
    for column, its_vote in zip(columns, votes, strict=True):
        point, comma = column["value"], column["comma"]
        unclear = (np.abs(point - comma) > 0) & table.record.usable
        vote = its_vote or sum(votes)
        mark = table.options.decimal or ("." if vote > 0 else "," if vote < 0 else None)
        if mark is None and unclear.any():
            mark = _mark_by_separator(column, int(unclear.argmax()), table)
        point[:] = np.where(np.isnan(point) | (unclear & (mark == ",")), comma, point)


def _votes(column: Column) -> int:
    """Count the numbers that need a decimal point, less those that need a decimal comma."""
    point, comma = (column[reading][column.holds(Kind.NUMBER)] for reading in ("value", "comma"))
    if votes := int(np.isnan(comma).sum() - np.isnan(point).sum()):
        return votes
    # Whatever writes 44 for 44.000 also writes 1.23 for 1.230, so there 1.230 has thousands.
    plain = point[(point == comma) & (point != 0)]
    thousands = np.sign(point - comma)[np.maximum(point, comma) % 10 == 0]
    return int(thousands.sum()) if plain.size and plain.max() < 1000 else 0


def _mark_by_separator(column: Column, row: int, table: Table) -> str:
    point, comma = column["value"], column["comma"]
    written = "." if abs(point[row]) < abs(comma[row]) else ","
    # Grouped thousands come mixed with smaller whole numbers; three fixed decimals do not.
    mixed = ((point == comma) & (point != 0) & table.record.usable).any()
    if written == "." and (table.layout.separator == "," or not mixed):
        return "."
    if written == "," and table.layout.separator == ("," if mixed else ";"):
        return "." if mixed else ","
    small, large = sorted((point[row], comma[row]), key=abs)
    raise ValueError(
        f"the numbers are ambiguous: {f'{small:.3f}'.replace('.', written)!r} in {column.name!r} "
        f"on line {table.record.lines[row]} could be {small:g} or {large:g}; give the decimal "
        f"mark with {option('decimal', '.')} or {option('decimal', ',')}"
    )


def is_day_fraction(values: Array) -> bool:
    """Tell whether numbers are whole seconds written as fractions of a day, like 0.378472."""
    recurring = np.abs(values - np.round(values, 5)) > 1e-9
    return bool(values.size > 1 and (values < 1).all() and _whole(values * DAY) and recurring.any())


def _whole(seconds: Array, tolerance: float = _ROUNDING) -> bool:
    return not (np.abs(seconds - np.round(seconds)) > tolerance).any()


def decode(table: Table) -> None:
    """Rewrite moments that are Unix times, spreadsheet dates or 930 for 9:30, as times of day."""
    numeric = [column for column in table.moments.values() if column.main_kind == Kind.NUMBER]
    if not numeric or (code := _choose_code(numeric, table)) is None:
        return
    bare = [c for c in table.durations.values() if c.main_kind == Kind.NUMBER and not c.unit]
    for column in bare if table.options.unit is None and code.kind == Kind.SPAN else ():
        column.unit = numeric[0].unit
    names = ", ".join(repr(column.name) for column in numeric)
    table.record.notes.append(f"The numbers in {names} were read as {code.description}.")
    for column in numeric:
        seconds = code.to_seconds(column["value"])
        rows = column.holds(Kind.NUMBER) & (seconds >= 0) & (seconds < _LAST_STAMP)
        if code.kind == Kind.STAMP:
            rows &= column["value"] != 0
            codes, days = pd.factorize((seconds[rows] // DAY).astype(int))
            texts = days.astype("M8[D]").astype("U10").tolist()
            column["date"][rows] = column.index_dates(texts)[codes]
            seconds %= DAY
        if "Unix" in code.description:
            column["offset"][rows] = 0
        column["kind"][rows], column["value"][rows] = code.kind, seconds[rows]
        del column.examples[Kind.NUMBER]  # it is no example of the numbers that are left


def _choose_code(numeric: list[Column], table: Table) -> _Code | None:
    """Say what the numbers stand for, if not a plain count. A stated unit beats a mere likeness."""
    first, arrival, stated = numeric[0], table.columns["arrival"], table.options.unit
    values = [c["value"][c.holds(Kind.NUMBER) & table.record.usable] for c in numeric]
    code = _as_dates(values[0][values[0] != 0], first.unit, table)
    code = code or _as_clock_times(np.concatenate(values), numeric, table)
    if first is not arrival or (code and (code.certain or arrival.unit)):
        return code
    if code:
        read = f"{stated}, as stated, though it looks like " if stated else ""
        text = f"{arrival.name!r} was read as {read}{code.description}."
        table.record.guesses.append(f"{text} Stating {option('unit')} makes it a plain count.")
    if (code and not stated) or not _restarts_daily(table):
        return None if stated else code
    if not (unit := arrival.unit or stated or ""):
        fault = f"{arrival.name!r} holds bare numbers that start again on each date"
        raise ValueError(f"{fault}; give their unit with {option('unit')}")
    return _Code(f"{unit} into each day", Kind.SPAN, lambda x: x * SECONDS[unit])


def _as_dates(values: Array, unit: str | None, table: Table) -> _Code | None:
    """Recognise Unix times and a spreadsheet's dates and times. `unit` is from their heading."""
    if values.size < 2:
        return None
    stated, epoch = table.options.unit, SERIAL_EPOCH - table.layout.serial_shift
    low, high = np.quantile(values, [_STRAY, 1 - _STRAY], method="nearest")
    for power, ticks in enumerate(("seconds", "milliseconds", "microseconds", "nanoseconds")):
        size = 1000**power
        if _UNIX_RANGE[0] < low / size <= high / size < _UNIX_RANGE[1] and unit in (None, ticks):
            certain = stated in (None, ticks) or low * SECONDS[stated or ticks] > LONGEST_LOG
            return _Code(f"Unix times in {ticks}", Kind.STAMP, lambda x: x / size, certain)  # noqa: B023
    if unit not in (None, "days"):
        return None
    # 0.375 is 9:00 as a fraction of a day, but it is also a whole number of seconds in hours.
    exact = is_day_fraction(values % 1)
    counts_seconds = stated and _whole(values * SECONDS[stated], _FINE_ROUNDING)
    certain = stated == "days" or (exact and not counts_seconds)
    serials = SERIALS[0] < low < high < SERIALS[1]
    if serials and (exact or np.median(np.diff(np.unique(values))) < _SERIAL_GAP):
        return _Code("spreadsheet dates", Kind.STAMP, lambda x: days_in_seconds(x - epoch), certain)
    code = _Code("fractions of a day", Kind.CLOCK, days_in_seconds, certain)
    return code if is_day_fraction(values) else None


def _as_clock_times(values: Array, columns: list[Column], table: Table) -> _Code | None:
    """Recognise 930, 9.30 and 93000: valid times, with many endings or with leading zeros."""
    values, unit = values[values > 0], columns[0].unit
    if unit not in (None, "days") or not values.size or table.options.notation == "decimal":
        return None
    high = np.quantile(values, 1 - _STRAY, method="higher")
    layout, factor = ("hh.mm", 10_000) if (values % 1).any() else ("hhmm", 100)
    if layout == "hhmm" and np.isnan(_hhmmss(high * factor)):
        layout, factor = "hhmmss", 1
    digits = np.round(values * max(factor // 100, 1), 6)  # as written, without the point
    valid = ~np.isnan(seconds := _hhmmss(values * factor)) & (digits % 1 == 0)
    if valid.mean() < 1 - _STRAY or not _hhmmss(high * factor) >= HOUR:
        return None
    digits, seconds = digits[valid], seconds[valid]
    endings = np.unique(digits % 100).size if np.ptp(digits // 100) else 0
    # Numbers that would mostly fall just after midnight, such as 0005 and 0012, are a count.
    padded = any(column.padded for column in columns) and seconds.mean() >= HOUR and not unit
    certain = endings >= _SURE_ENDINGS or table.options.notation == "clock"
    if certain or padded:
        return _Code(f"clock times ({layout})", Kind.CLOCK, lambda x: _hhmmss(x * factor), certain)
    if endings >= _SUSPECT_ENDINGS and seconds.min() >= HOUR and not (unit or table.options.unit):
        table.record.doubts.append(_sixtieths(columns[0], layout))
    return None


def read_sixtieths(table: Table) -> None:
    """Read 20.45 minutes or hours as 20:45 if the user says so, and ask if no ending reaches 60."""
    columns = [c for c in table.columns.values() if not c.dated and c.main_kind == Kind.NUMBER]
    columns = [c for c in columns if (c.unit or table.options.unit) in ("minutes", "hours")]
    values = np.concatenate([[], *(c["value"][c["value"] > 0] for c in columns)])
    endings = np.unique(np.round(values % 1 * 100, 6))
    if table.options.notation == "clock":
        for column in columns:
            column["value"][:] = column["value"] // 1 + np.round(column["value"] % 1 * 100) / 60
    suspect = endings.size >= _SUSPECT_ENDINGS and np.isin(endings, range(60)).all()
    if suspect and table.options.notation is None and values.max() > 2:
        table.record.doubts.append(_sixtieths(columns[0], "20.45 for 20:45"))


def _sixtieths(column: Column, layout: str) -> str:
    text = f"No number in {column.name!r} ends in 60 to 99, so they may be clock times ({layout})."
    return f"{text} Give {option('notation', 'clock')} if so, or {option('notation', 'decimal')}."


def days_in_seconds(days: Array) -> Array:
    """Return days as seconds, without the rounding that a decimal fraction of a day brings."""
    return np.round(days * DAY, 0 if _whole(days * DAY) else 3)


def _hhmmss(values: Array) -> Array:
    """Return the seconds since midnight, or NaN for what no clock shows."""
    hours, rest = np.divmod(np.round(values), 10_000)
    minutes, seconds = np.divmod(rest, 100)
    valid = (hours * HOUR < LATEST_CLOCK) & (minutes < 60) & (seconds < 60)
    return np.where(valid, hours * HOUR + minutes * 60 + seconds, np.nan)


def _restarts_daily(table: Table) -> bool:
    """Tell whether the dates of the rows interleave once the arrivals are put in order."""
    if (column := table.columns.get("date")) is None:
        return False
    arrival = table.columns["arrival"]
    rows = arrival.holds(Kind.NUMBER) & table.record.usable & (column["date"] >= 0)
    date = column["date"][rows]
    changes = np.count_nonzero(np.diff(date[np.lexsort((date, arrival["value"][rows]))]))
    return bool(changes >= max(np.unique(date).size, 0.2 * date.size, 1))

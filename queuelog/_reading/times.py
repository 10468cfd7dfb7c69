"""Putting arrivals, starts and ends on one time line, and durations in its unit."""

import datetime as dt
import math
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from qlib.support import Array

from .._record import Record
from .._wording import DAY, HOUR, LATEST_CLOCK, SECONDS, option
from .cells import CLOCK_SKEW, CLOCKS, STAMPS, Column, Kind
from .dates import index_numeric_dates, read_days
from .numbers import choose_decimal_mark, days_in_seconds, decode, is_day_fraction, read_sixtieths
from .table import Table

_EARLIEST_SHIFT = 5 * HOUR  # no shift that runs past 24:00 begins before this
_MOST_DAYS = 5000  # a larger number in the date column does not count days
_IN_RUNS = 4  # rows: a file whose days are shorter than this on average is in no order
_EARLIEST_MORNING = 7 * HOUR  # on a twelve-hour clock, earlier times are in the afternoon
_SHIFT_BREAK = 4  # a gap of so many hours, and so many times that across midnight, ends a shift


@dataclass
class Timeline:
    """Times by role. Moments are seconds since 1970 or since midnight, or the log's own numbers."""

    times: dict[str, Array]
    unit: str | None
    kind: Kind  # NUMBER, CLOCK (no dates) or STAMP
    zone: Any = None

    def arrivals(self, rows: Array) -> Any:
        """Return these arrivals as numbers, times since midnight or timestamps."""
        values = self.times["arrival"][rows]
        if self.kind == Kind.NUMBER:
            return values
        ticks = np.round(values * 1e6).astype(np.int64)
        if self.kind == Kind.CLOCK:
            return ticks.view("timedelta64[us]")
        stamps = pd.DatetimeIndex(ticks.view("datetime64[us]"))
        return stamps if self.zone is None else stamps.tz_localize("UTC").tz_convert(self.zone)


def read_timeline(table: Table) -> Timeline:
    """Read the columns of moments, and then those of durations."""
    choose_decimal_mark(table)
    for column in table.columns.values():
        if column.dated:
            index_numeric_dates(column, table.layout.serial_shift)
        elif table.layout.sheet and Kind.PAIR in column.examples:  # a typed 25:30 shows as 25:30:00
            column["kind"][column.holds(Kind.CLOCK) & (column["value"] >= DAY)] = Kind.PAIR
    arrival = table.columns["arrival"]
    if arrival.main_kind == Kind.BLANK or not np.nansum(arrival["value"]):
        example = next((text for text in arrival.examples.values() if text), "nothing")
        raise ValueError(
            f"{arrival.name!r} holds {example!r}, which is no time of arrival; choose with "
            f"{option('arrival')}, or with {option('gaps')} for the times between them"
        )
    if not (gaps := "gaps" in table.headings):
        _check_missing_hours(table)
        _read_minutes_and_seconds(table)
        decode(table)
    read_sixtieths(table)
    line = (_bare_timeline if gaps or arrival.main_kind == Kind.NUMBER else _clock_timeline)(table)
    _forget_false_zeros(table, line.times)
    for role, column in table.durations.items():
        line.times[role] = _read_duration(column, line.unit, table)
        table.record.drop(line.times[role] < 0, f"{column.name!r} is negative")
    numbers = [c for c in table.columns.values() if c.main_kind == Kind.NUMBER and not c.dated]
    bare = [repr(column.name) for column in numbers if not (column.unit or table.options.unit)]
    if bare and line.unit:
        table.record.assumed["unit"] = line.unit
        text = f"No unit is stated for {' or '.join(bare)}, so the numbers were read as {line.unit}"
        table.record.guesses.append(f"{text}; {option('unit')} settles that.")
    for column in numbers:
        column.unit = column.unit or table.options.unit or line.unit
    return line


def _forget_false_zeros(table: Table, times: dict[str, Array]) -> None:
    """Believe 0:00:00 only where it gives a usual duration. Elsewhere it means 'did not happen'."""
    zero = {r: ~c.holds(*STAMPS) & (c["value"] == 0) for r, c in table.moments.items()}
    never = np.all([zero[role] for role in ("start", "end") if role in zero], axis=0)
    for earlier, later in pairwise(zero):
        lag, either = times[later] - times[earlier], zero[earlier] | zero[later]
        longest = np.nanmax(lag[~either & table.record.usable], initial=HOUR)
        odd = (lag < -CLOCK_SKEW) | (lag > 2 * longest) | (never & (len(zero) == 3 or lag < 0))
        times[later][zero[later] & odd & ~(never & zero["arrival"])] = np.nan
        times[earlier][zero[earlier] & odd & ~zero[later]] = np.nan


def _check_missing_hours(table: Table) -> None:
    """Catch times such as 14:10.0, which a spreadsheet saves without their date and hour."""
    arrival = table.columns["arrival"]
    # A stopwatch shows no hours either, but it never goes back, nor is it mixed with later times.
    late, back = np.nanmax(arrival["value"]) > HOUR, (np.diff(arrival["value"]) < -HOUR / 2).any()
    for column in table.moments.values() if (back if arrival.hourless else late) else ():
        if column.hourless > column.holds(*CLOCKS, *STAMPS).sum() / 2:
            remedy = "format the column as yyyy-mm-dd hh:mm:ss, and save the file again"
            raise ValueError(f"{column.name!r} holds minutes and seconds but no hour; {remedy}")


def _read_minutes_and_seconds(table: Table) -> None:
    """Read 12:30 as minutes and seconds if the heading says so, and ask if it is no time of day."""
    arrival = table.columns["arrival"]
    pairs = arrival["value"][arrival.holds(Kind.PAIR) & table.record.usable]
    if not pairs.size or arrival.main_kind != Kind.CLOCK:
        return
    # Beside times of day, unit= is meant for the durations.
    elapsed = pairs.min() < _EARLIEST_SHIFT and np.count_nonzero(pairs > DAY) > 1
    unit = arrival.unit or (table.options.unit if elapsed else None)
    if unit is None and elapsed:
        raise ValueError(_either(f"{arrival.name!r} runs past 24:00, so it is no time of day; it"))
    if unit == "minutes":
        for column in table.moments.values():
            column["value"][column.holds(Kind.PAIR)] /= 60
            column.unit = unit


def _either(subject: str) -> str:
    minutes, hours = option("unit", "minutes"), option("unit", "hours")
    return f"{subject} could be minutes and seconds, {minutes}, or hours and minutes, {hours}"


def _bare_timeline(table: Table) -> Timeline:
    """Read moments as durations since the log's own zero, in the first unit that is stated."""
    columns = [*table.moments.values(), *table.durations.values()]
    unit = next(filter(None, (column.unit or table.options.unit for column in columns)), None)
    unit = unit or ("seconds" if columns[0].main_kind == Kind.CLOCK else None)
    times = {role: _read_duration(column, unit, table) for role, column in table.moments.items()}
    if "gaps" in table.headings:
        table.record.drop(~(times["arrival"] >= 0), f"{columns[0].name!r} is empty or negative")
        times["arrival"] = np.cumsum(np.where(table.record.usable, times["arrival"], 0))
    return Timeline(times, unit, Kind.NUMBER)


def _clock_timeline(table: Table) -> Timeline:
    """Give each time its own date, or its date column's, or else put it after the one before."""
    moments, arrival = table.moments, table.columns["arrival"]
    if "date" in table.columns and len(arrival.dates) == 1 < len(table.columns["date"].dates):
        for column in (c for c in moments.values() if c.dates == arrival.dates):
            column["kind"][column.holds(Kind.STAMP)] = Kind.CLOCK  # their one date is a dummy
    dated = dict(moments)
    for role, column in moments.items():
        date = "date" if role == "arrival" else f"{role} date"
        if column.main_kind == Kind.CLOCK and date in table.columns:
            dated[date] = table.columns[date]
    days = read_days(dated, table)
    line = Timeline({}, "seconds", Kind.STAMP)
    if arrival.main_kind == Kind.CLOCK:
        _read_twelve_hour_clock(table)
        days["arrival"], line.kind = _arrival_days(table, days)
    before = None
    for role, column in moments.items():
        value, clock = column["value"], column.holds(*CLOCKS, Kind.SPAN)
        day = np.where(clock, days.get(f"{role} date", days[role]), days[role])
        time = np.where(clock | column.holds(*STAMPS), day * DAY + value, np.nan)
        if before is not None:
            undated = clock & np.isnan(day)
            time[undated] = _next_occurrence(value[undated], before[undated])
            if column.main_kind == Kind.STAMP:  # a bare date is midnight only if that is near
                time[column.holds(Kind.DATE) & (np.abs(time - before) > DAY)] = np.nan
            unzoned = clock & np.isnan(column["offset"])
            column["offset"][unzoned] = arrival["offset"][unzoned]
        before = time if before is None else np.where(np.isnan(time), before, time)
        line.times[role] = time
        table.drop_unread(column, time, (value != 0) | (role == "arrival"))
    if line.kind == Kind.STAMP:
        line.zone = _to_utc(line.times, table)
    return line


def _next_occurrence(clock: Array, before: Array) -> Array:
    """Return when a clock shows this time: on the day of `before`, or the next after midnight."""
    step = clock - before % DAY
    step = np.where(clock >= DAY, (step + DAY / 2) % DAY - DAY / 2, step)
    # The second case is a clock that lags by under a minute, just at midnight.
    return before + step + np.select([step < -DAY / 2, step > DAY - 60], [DAY, -DAY])


def _arrival_days(table: Table, days: dict[str, Array]) -> tuple[Array, Kind]:
    """Return the day of each clock time, and whether those days are dates."""
    record, column, arrival = table.record, table.columns.get("date"), table.columns["arrival"]
    # A single date that only its values point to may be that of the export.
    stray = column and len(column.dates) == 1 and column.name == record.assumed.get("date")
    if column is None or column.holds(Kind.BLANK).all() or stray:
        for role, later in table.moments.items():
            if later.main_kind == Kind.STAMP:
                past_midnight = later["value"] < arrival["value"] - HOUR
                day = np.where(past_midnight, days[role] - 1, days[role])
                record.drop(np.isnan(day), f"there is no date in {later.name!r} or elsewhere")
                return day, Kind.STAMP
        return _days_without_dates(arrival, table.options.days, record), Kind.CLOCK
    record.drop(arrival["value"] > LATEST_CLOCK, f"{arrival.name!r} is no time of day")
    day, kind, blank = days["date"], Kind.STAMP, column.holds(Kind.BLANK)
    filled = record.usable & ~blank & arrival.holds(*CLOCKS, Kind.SPAN)
    if np.count_nonzero(filled & np.isnan(day)) > filled.sum() / 2:
        day, kind = _counted_days(column, filled, table), Kind.CLOCK
    written = day[~np.isnan(day)]
    if blank.sum() > written.size == np.unique(written).size and not blank[0]:
        day = day[np.maximum.accumulate(np.where(blank, 0, np.arange(day.size)))]
        record.notes.append("Each date is written once, and was carried down to the rows below it.")
    table.drop_unread(column, day)
    record.drop(np.isnan(day), f"{column.name!r} is empty")
    return day, kind


def _counted_days(column: Column, filled: Array, table: Table) -> Array:
    """Number days that are not calendar dates: 1, 2, 3, or 'Mon' and '12-Mar'."""
    numbered = column.main_kind == Kind.NUMBER
    label = column["value"] // 1 if numbered else column["date"]
    rows = filled & column.holds(*([Kind.NUMBER] if numbered else STAMPS)) & (label < _MOST_DAYS)
    day = np.where(rows & (label >= 0), label, np.nan)
    day[rows] = day[rows] if numbered else pd.factorize(label[rows])[0]  # in the order of the file
    runs = np.cumsum(np.diff(day[rows], prepend=np.nan) != 0)
    again = np.unique(day[rows]).size < runs.max(initial=0) < rows.sum() / 3  # or else shuffled
    text = f"{column.name!r} has no full dates, so each value was read as a new day."
    if again and table.options.days == "many":
        day[rows] = runs - 1
    elif again and table.options.days is None:
        remedy = f"{option('days', 'many')} if that is another day, or {option('days', 'one')}"
        table.record.doubts.append(f"{text} One comes back later: give {remedy}.")
    elif not numbered:
        table.record.warnings.append(text)
    return day


def _days_without_dates(arrival: Column, days: str | None, record: Record) -> Array:
    """Read clock times as one day or one shift through midnight, unless there are many `days`."""
    rows, clock = arrival.holds(*CLOCKS) & record.usable, arrival["value"]
    day, ordered = np.zeros(clock.size), np.sort(clock[rows])
    if ordered.size > 1 and ordered[-1] < DAY:
        gaps = np.diff(ordered)
        if gaps.max() > _SHIFT_BREAK * max(HOUR, DAY - np.ptp(ordered)):
            day[clock <= ordered[gaps.argmax()]] = 1
    back = np.zeros(clock.size, dtype=bool)
    back[np.flatnonzero(rows)[1:]] = np.diff((day * DAY + clock)[rows]) < -HOUR
    if days == "many":
        return day + np.cumsum(back)
    record.notes.append("There are no dates, so the log was read as one day.")
    if back.any() and days is None:
        (record.doubts if _IN_RUNS * back.sum() <= rows.sum() else record.warnings).append(
            f"There are no dates, and the clock goes back by hours at {record.where(back)}. Give "
            f"{option('days', 'many')} if a new day begins there, or {option('days', 'one')}."
        )
    return day


def _read_twelve_hour_clock(table: Table) -> None:
    arrival, notation = table.columns["arrival"], table.options.notation
    hours = set(np.unique(arrival["value"][arrival.holds(*CLOCKS)] // HOUR))
    if notation == "12-hour":
        for value in (column["value"] for column in table.moments.values()):
            value[(value >= HOUR) & (value < _EARLIEST_MORNING)] += DAY / 2
    elif {1, 12} <= hours < set(range(1, 13)) and notation is None:
        table.record.doubts.append(
            f"The hours in {arrival.name!r} run from 1 to 12. If those before 7 are afternoons, "
            f"give {option('notation', '12-hour')}, and otherwise {option('notation', 'clock')}."
        )


def _to_utc(times: dict[str, Array], table: Table) -> Any:
    """Move the times to UTC if their zone is known, and return the zone to show them in."""
    record, zone = table.record, table.options.timezone
    offsets = {role: column["offset"] for role, column in table.moments.items()}
    stated = np.concatenate([o[~np.isnan(o) & record.usable] for o in offsets.values()])
    if zone is None and len(names := set().union(*(c.zones for c in table.moments.values()))) > 1:
        text = f"The clock changes between {' and '.join(sorted(names))}, so some durations may be"
        record.warnings.append(f"{text} an hour out; {option('timezone')} corrects that.")
    if zone is None and not stated.size:
        return None
    for role, time in times.items():
        local = np.isnan(offsets[role]) & ~np.isnan(time) & record.usable
        time -= np.nan_to_num(offsets[role])
        if not local.any():
            continue
        if zone is None:
            fault = f"the {role} on line {record.where(local)[0]} lacks the offset from UTC"
            raise ValueError(f"{fault}; give its zone with {option('timezone')}")
        wall = pd.DatetimeIndex((time[local] // 1).astype("datetime64[s]"))
        placed = wall.tz_localize(zone, ambiguous="NaT", nonexistent="NaT")
        time[local] += (placed.tz_convert(None) - wall).total_seconds().to_numpy()
        record.drop(local & np.isnan(time), "the time falls in the hour when the clocks changed")
    if zone is not None:
        return zone
    distinct, counts = np.unique(stated, return_counts=True)
    usual = dt.timezone(dt.timedelta(seconds=math.fmod(distinct[counts.argmax()], DAY)))
    if distinct.size > 1:
        text = f"The times have several offsets from UTC. Hours of the day are in {usual}"
        record.guesses.append(f"{text}; {option('timezone')} gives local hours throughout.")
    return usual


def _read_duration(column: Column, unit: str | None, table: Table) -> Array:
    """Return durations in `unit`, that of the moments; None where those are bare numbers."""
    value, record, stated = column["value"], table.record, column.unit or table.options.unit
    numbers, pairs = column.holds(Kind.NUMBER), column.holds(Kind.PAIR)
    seconds = np.where(column.holds(Kind.CLOCK, Kind.SPAN), value, np.nan)
    if column.main_kind == Kind.CLOCK:
        if unit is None:
            fault = f"{column.name!r} has clock times, beside arrivals that are bare numbers"
            raise ValueError(f"{fault}; give their unit with {option('unit')}")
        numbers &= value == 0
        seconds[pairs] = value[pairs] / (60 if _pairs_are_minutes(column, table) else 1)
    elif unit and not stated and is_day_fraction(value[numbers & record.usable]):
        stated = column.unit = record.assumed["unit"] = "days"
        record.warnings.append(f"{column.name!r} was read as a spreadsheet's fractions of a day.")
    if unit and stated and stated != unit:
        exact = days_in_seconds(value) if stated == "days" else np.round(value * SECONDS[stated], 9)
        value = exact / SECONDS[unit]
    found = np.where(numbers, value, seconds / SECONDS[unit] if unit else np.nan)
    table.drop_unread(column, found)
    return found


def _pairs_are_minutes(column: Column, table: Table) -> bool:
    """Tell whether a duration of 3:20 is minutes and seconds, or ask."""
    value, stated = column["value"], column.unit or table.options.unit
    pairs, longer = (value[column.holds(kind) & (value > 0)] for kind in (Kind.PAIR, Kind.CLOCK))
    if not pairs.size or stated == "hours":
        return False
    # A column that writes hours only when there are some has minutes in its pairs.
    if stated == "minutes" or (longer.size and longer.min() >= HOUR and not table.layout.sheet):
        column.unit = "minutes"
        return True
    either = _either(f"{column.name!r} is ambiguous: {column.examples[Kind.PAIR]!r}")
    if table.layout.sheet is None:
        raise ValueError(either)
    # A workbook holds them as hours, though whoever typed them may have meant minutes.
    told = table.record.doubts if np.median(pairs) >= HOUR else table.record.guesses
    told += [] if any(option("unit") in text for text in told) else [f"{either}."]
    return False

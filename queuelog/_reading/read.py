"""From a file to one row for each customer."""

import os
import warnings
from itertools import compress
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from qlib.support import Array

from .._record import LogWarning, describe_unusable
from .._wording import HOUR, PARTS, option
from . import suspect_rows as suspects
from .cells import CLOCK_SKEW, Kind
from .options import Options
from .table import Table, read_table
from .times import Timeline, read_timeline

_ROUNDING = 0.01  # of the median service: by so much a start may precede its arrival


def read_log(
    path: str | os.PathLike[str],
    *,
    arrival: str | None = None,
    start: str | None = None,
    end: str | None = None,
    service: str | None = None,
    waited: str | None = None,
    date: str | None = None,
    served: str | None = None,
    unit: str | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
    timezone: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    gaps: str | None = None,
    wrap_up: str | None = None,
    ignore: str | None = None,
    notation: str | None = None,
    days: str | None = None,
    hold: str | None = None,
    total: str | None = None,
    rows: str | None = None,
) -> pd.DataFrame:
    """Read a log of customers from a CSV, TSV or xlsx file.

    The log needs an arrival time, and either a service duration or the start and end of service.
    Times are numbers, timestamps, or clock times with a date column.

    Parameters
    ----------
    path : str or path
        A text file of up to 500 MB, or a workbook that unpacks to at most 300 MB.
    arrival, start, end, service, waited, date, gaps, wrap_up, hold, total : str, optional
        The headings of the arrival time, the start and end of service, its duration, the duration
        of the wait, the date, the time between arrivals, two durations that add to each service,
        and one that includes the wait. Most columns are found without them.
    ignore : str, optional
        The headings of columns to leave unused, with commas between them.
    served : str, optional
        A heading and the values in it that mark a served customer, as in ``"outcome=done,sold"``.
        The other rows count as arrivals only.
    unit : str, optional
        The unit of bare numbers whose heading states none: ``"milliseconds"``, ``"seconds"``,
        ``"minutes"``, ``"hours"`` or ``"days"``.
    date_order : str, optional
        ``"dmy"``, ``"mdy"`` or ``"ymd"``, for dates such as 01/02/2024.
    decimal : str, optional
        ``"."`` or ``","``, for numbers such as 1,234.
    notation : str, optional
        ``"clock"`` if 20.45 or 2045 stands for 20:45, ``"decimal"`` if it does not, and
        ``"12-hour"`` if 1:30 is in the afternoon.
    days : str, optional
        With no dates: ``"one"``, or ``"many"`` if a day begins wherever the clock goes back.
    rows : str, optional
        ``"usable"`` takes the usable rows however many are lost, and ``"distinct"`` drops copies.
    timezone : str, optional
        The zone of the clock, such as ``"Europe/London"``, to allow for daylight saving.
    sheet : str, optional
        The sheet to read, where several hold a log.
    encoding : str, optional
        The encoding of a text file, if it is not detected rightly.

    Returns
    -------
    pandas.DataFrame
        The columns ``arrival``, ``service`` and ``wait``, in order of arrival, with ties in the
        order of the file. Durations are in seconds when the times are timestamps or clock times,
        and otherwise in the log's own unit.
        ``wait`` is NaN if the log does not give it; both durations are NaN for a customer who
        left unserved. If the log shows how long those had waited, a column ``gave_up`` holds it.
        ``attrs["unusable"]`` maps each reason for leaving rows out to their line numbers,
        and ``attrs["notes"]`` lists what was assumed.

    Raises
    ------
    ValueError
        If the file is ambiguous or holds no log. The message names the option that settles it.

    Warns
    -----
    LogWarning
        With line numbers, if rows are unusable, customers left unserved or a reading is doubtful.

    Examples
    --------
    >>> import pathlib, tempfile, qlib
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "desk.csv")
    ...     rows = ["Date;Arrived;Start;End", "31.01.2024;23:58;23:59;00:04"]
    ...     _ = path.write_text(chr(10).join(rows))
    ...     qlib.read_log(path)
                  arrival  service  wait
    0 2024-01-31 23:58:00    300.0  60.0
    """
    log, remarks = load_log(**locals())
    for text in remarks:
        warnings.warn(f"{log.attrs['file']}: {text}", LogWarning, stacklevel=2)
    return log


def load_log(path: str | os.PathLike[str], **options: Any) -> tuple[pd.DataFrame, list[str]]:
    """Do the work of `read_log`, and return its warnings beside the log."""
    if not isinstance(path, str | os.PathLike):
        raise ValueError(f"path must be the name of a file, not a {type(path).__name__}")
    headings = {part: options.pop(part, None) for part in (*PARTS, "date")}
    named = {part: name for part, name in headings.items() if name is not None}
    file, checked = Path(path).expanduser(), Options(named, **options)
    try:
        table = read_table(file, checked)
        log, record = _customers(table, file.name), table.record
    except ValueError as error:
        raise ValueError(f"{file.name}: {error}") from None
    lost = [describe_unusable(record.unusable)] if record.unusable else []
    return log, [*lost, *record.doubts, *record.questions, *record.warnings]


def _customers(table: Table, file: str) -> pd.DataFrame:
    record, columns, line = table.record, table.columns, read_timeline(table)
    given, options = line.times, table.options
    record.drop(np.isnan(given["arrival"]), f"{columns['arrival'].name!r} is empty")
    by_wait = options.named.keys() & {"arrival", "start", "waited"} == {"start", "waited"}
    if by_wait and columns["start"].name == columns["arrival"].name:
        record.drop(np.isnan(given["waited"]), f"{columns['waited'].name!r} is empty")
        given["arrival"] -= given["waited"]
        record.notes.append("Each arrival is the start of service less the wait.")
    if "total" in given:
        given["end"] = given["arrival"] + given["total"]
    service, wait = _durations(given, line.kind)
    unserved = _unserved(table, given)
    if options.served is None:
        unserved |= suspects.zeros_stand_out(service)
    if "served" in table.labels:
        outcomes = table.headings["served"], table.labels["served"], unserved | ~(service > 0)
        unserved |= ~suspects.who_was_served(*outcomes, options.served or "", record)
    for role in (role for role in ("start", "end", "service", "waited") if role in columns):
        name, empty = columns[role].name, np.isnan(given[role]) & ~unserved
        record.drop(empty & np.isnan(service), f"{name!r} is empty")
        if lines := record.where(empty & np.isnan(wait)):
            record.warnings.append(f"{name!r} is empty on {lines}, so those waits are unknown.")
    # Whoever gave up has a wait of some kind, or else an end, which is the moment of leaving.
    stayed = given.get("gave_up", given.get("waited", given.get("end", np.nan) - given["arrival"]))
    gave_up = np.where(unserved & (stayed >= 0), stayed, np.nan)
    service[unserved] = wait[unserved] = np.nan
    record.drop(service < 0, "service ends before it starts")
    _correct_early_starts(table, line, wait, service)
    if not (record.usable & ~unserved).any():
        names = " and ".join(option(r, table.headings[r]) for r in given if r in table.headings)
        cause = f"{describe_unusable(record.unusable)} " if record.unusable else ""
        if table.layout.unsaved:
            cause += "The formulas have no saved values: open the workbook, and save it again. "
        raise ValueError(f"no row gives both an arrival and a service. {cause}Check {names}.")
    suspects.warn_of_durations(record, service, wait, "start" in given or bool(options.served))
    suspects.doubt_parts(table, given["arrival"], service, wait)
    suspects.check_copies(given["arrival"], service, table)
    for extra in given.keys() & {"wrap_up", "hold"}:
        service += np.nan_to_num(given[extra])

    rows = np.flatnonzero(record.usable)
    rows = rows[np.argsort(given["arrival"][rows], kind="stable")]
    found = {"arrival": line.arrivals(rows), "service": service[rows], "wait": wait[rows]}
    log = pd.DataFrame(found | ({"gave_up": gave_up[rows]} if np.nansum(gave_up[rows]) else {}))
    suspects.doubt_rows(log, table)
    servers = set(compress(table.labels.get("server", ()), record.usable & ~unserved))
    told = (*record.doubts, *record.questions, *record.warnings, *record.guesses)
    log.attrs = {
        "file": file,
        "unit": line.unit,
        "columns": table.headings,
        "units": {c.name: c.describe() for c in columns.values() if not c.dated},
        "unused": tuple(table.unused),
        "named_servers": len(set(map(str.strip, servers)) - {""}) or None,
        "unusable": record.unusable,
        "notes": (*record.notes, *told),
        "warnings": told,
        "questions": tuple(record.questions),
        "doubts": tuple(record.doubts),
        "assumed": record.assumed,
    }
    return log


def _durations(given: dict[str, Array], kind: Kind) -> tuple[Array, Array]:
    """Return the service times and the waits, from whichever columns the log has."""

    def since(later: str, earlier: str) -> Array:
        # Seconds since 1970 carry a microsecond; what lies beyond it is round-off.
        difference = given.get(later, np.nan) - given[earlier]
        return difference if kind == Kind.NUMBER else np.round(difference, 6)

    if "start" in given:
        service = given["service"] if "service" in given else since("end", "start")
        return service.copy(), given.get("waited", since("start", "arrival")).copy()
    service = given["service"] if "service" in given else since("end", "arrival") - given["waited"]
    return service.copy(), given.get("waited", since("end", "arrival") - service).copy()


def _unserved(table: Table, given: dict[str, Array]) -> Array:
    """Find the customers who arrived but whose service never began."""
    if "start" in given:
        return np.isnan(given["start"]) & ~(given.get("service", np.zeros(1)) > 0)
    if "service" not in given:
        return np.isnan(given["end"])
    none = ~(given["service"] > 0)
    if "end" in given or "waited" in given:
        return np.isnan(given["service"]) | (none & np.isnan(given.get("end", 0)))
    return none & table.columns["service"].holds(Kind.CLOCK, Kind.BLANK)


def _correct_early_starts(table: Table, line: Timeline, wait: Array, service: Array) -> None:
    """A start just before the arrival is rounding or a second clock; an earlier one is a fault."""
    record, given = table.record, line.times
    served = record.usable & ~np.isnan(service)
    typical = float(np.median(service[served])) if served.any() else 0
    slack, step = (_ROUNDING * typical, 1) if line.kind == Kind.NUMBER else (CLOCK_SKEW, 60)
    if "start" not in given and not (given["arrival"][served] % step).any():
        slack = max(slack, step)  # the wait is a difference of three rounded values
    undated = "start" in given and table.columns["start"].main_kind == Kind.CLOCK
    if undated and min(np.sum(wait > 6 * HOUR), np.sum(wait < -HOUR)) > 2:  # they wrap round
        record.warnings.append("The waits are too long for times with no date, and were not used.")
        wait[:] = np.nan
    record.drop(wait < -slack, "service starts before the arrival")
    if early := record.where(wait < -1e-9 * typical):
        most = f"by at most {-wait[served & record.usable].min():.3g}"
        record.notes.append(f"Service starts just before the arrival, {most}, on {early}: no wait.")
    wait[wait < 1e-9 * typical] = 0

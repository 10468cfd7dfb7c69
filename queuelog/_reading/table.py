"""Finding the table in a file, and reading the columns that matter."""

import heapq
import re
import sys
from array import array
from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass
from itertools import dropwhile, islice
from pathlib import Path
from typing import NamedTuple

import numpy as np

from qlib.support import Array, Progress

from .._record import Record
from .._wording import option
from . import files, headings
from .cells import Column, Kind, tidy
from .files import Row
from .headings import CLUE
from .options import Options
from .parts import find_parts

_BLOCK = 2500  # rows whose text is held at once: more no longer fit in the processor's cache
_MOST_COLUMNS = 20_000  # more than a spreadsheet has
_FOOT = 5  # in so many last rows, a word such as "Total" marks a summary in any column
_FEWEST_SUMMED = 10  # fewer numbers may add up to the last by chance
_SUMS = "totals?|sum|summe|gesamt|average|avg|mean|median"
_TOTAL = re.compile(rf"\W*(?:(?:grand|sub|day|daily)[ -]?)?(?:{_SUMS})\W*", re.IGNORECASE)


@dataclass
class Table:
    """The columns in use, by role, and how they were read."""

    columns: dict[str, Column]
    record: Record
    layout: files.Layout
    options: Options
    labels: dict[str, list[str]]  # the cells of the outcome and of the server's name
    headings: dict[str, str]  # of every part in use
    unused: list[str]

    @property
    def moments(self) -> dict[str, Column]:
        """The columns that hold moments, in the order in which those happen."""
        return {r: self.columns[r] for r in ("arrival", "start", "end") if r in self.columns}

    @property
    def durations(self) -> dict[str, Column]:
        """The columns that hold lengths of time."""
        return {r: c for r, c in self.columns.items() if not (c.dated or r in self.moments)}

    def drop_unread(self, column: Column, values: Array, rows: Array | bool = True) -> None:
        """Drop the rows whose cell is not blank and yet gave no value."""
        unread = np.isnan(values) & ~column.holds(Kind.BLANK) & rows
        if (kinds := column["kind"][unread & self.record.usable]).size:
            # The first cell of a kind is an example of the fault only if all of that kind share it.
            alike = unread[column["kind"] == kinds[0]].all() and kinds[0] in column.examples
            example = f", such as {column.examples[kinds[0]]!r}" if alike else ""
            self.record.drop(unread, f"{column.name!r} holds something unreadable{example}")


class _Header(NamedTuple):
    layout: files.Layout
    line: int
    names: list[str]
    below: list[list[str]]
    rank: tuple[int, ...]  # the likeliest ranks highest, and first if it names all that a log needs


def read_table(path: Path, options: Options) -> Table:
    """Find the row of headings and read everything below it."""
    with files.layouts(path, options) as layouts:
        header = _find_header(layouts, options.named)
        with closing(header.layout.rows()) as rows:
            body = dropwhile(lambda row: row[0] <= header.line or not _filled(row[1]), rows)
            return _read_body(body, header, options)


def _filled(row: Sequence[str]) -> bool:
    return bool("".join(row).strip(" \t\x00\x1a\xa0\ufeff"))


def _numeric_cells(row: Sequence[str]) -> int:
    return sum(cell.strip()[:1].isdigit() for cell in row)


def _find_header(layouts: Iterator[files.Layout], named: dict[str, str]) -> _Header:
    headers: list[_Header] = []
    faults = []
    for layout in layouts:
        top: list[Row] = []
        with closing(layout.rows()) as rows:
            try:
                top.extend(row for row in islice(rows, files.TOP_ROWS) if _filled(row[1]))
            except ValueError as error:  # perhaps only because this is the wrong separator
                faults.append(error)
        found = filter(None, (_as_header(layout, top[k:], named) for k in range(len(top))))
        headers += heapq.nlargest(1, found, key=lambda header: header.rank)
        if layout.sheet is None and headers and headers[-1].rank[0]:
            break
    if not headers:
        fault = f"found no row of headings in the first {files.TOP_ROWS} lines"
        raise next(iter(faults), ValueError(f"{fault}; a log needs one, such as 'arrival,service'"))
    best = max(headers, key=lambda header: header.rank)
    logs = [h for h in headers if h.below and (h.rank[0] or h.names == best.names)]
    if len(sheets := [header.layout.sheet for header in logs if header.layout.sheet]) > 1:
        raise ValueError(f"the sheets {sheets} each hold a log; choose with {option('sheet')}")
    return best


def _as_header(layout: files.Layout, rows: list[Row], named: dict[str, str]) -> _Header | None:
    """Return the first of these rows as the headings of the others, if it can be that."""
    (line, row), below = rows[0], [list(cells) for _, cells in rows[1:]]
    words = sum(bool(cell.strip()) for cell in row) - _numeric_cells(row)
    if words < 2 or len(row) > _MOST_COLUMNS:
        return None
    names, spaced = [tidy(cell) for cell in row], layout.separator == " "
    if names[0] == "#" and spaced and below and len(names) > len(below[0]):
        del names[0]  # numpy's comment mark
    found = {part for name in names for part, rank in headings.hints(name).items() if rank < CLUE}
    found |= {part for part, name in named.items() if headings.named(names, name)}
    timed = "service" in found or ("end" in found and bool(found & {"start", "waited"}))
    complete = timed and bool(found & {"arrival", "gaps"}) and found >= named.keys()
    # R numbers the rows, and gives that column no heading. Decimal commas also add a cell.
    numbered = all(r[0] == str(k) and len(r) == len(row) + 1 for k, r in enumerate(below, 1))
    last = r"(?!\d+$)\S" if layout.separator == "," else r"\S"
    if numbered and below[1:] and not layout.sheet and any(re.match(last, r[-1]) for r in below):
        names.insert(0, "")
    # A sentence splits at its spaces too, but the rows below it do not split alike.
    if spaced and not (below and len(below[0]) == len(names)):
        return None
    is_comment = spaced and names[0].startswith((";", "%", "//"))
    is_data = bool(below) and _numeric_cells(row) >= max(_numeric_cells(below[0]), 1)
    if not complete and (is_comment or is_data or (not below and _numeric_cells(row))):
        return None
    has_data = any(map(_numeric_cells, below)) and _numeric_cells(row) < 2  # or it is a customer
    return _Header(layout, line, names, below, (complete, has_data, not spaced, len(found), words))


def _units_row(header: _Header, chosen: dict[str, int]) -> dict[int, str]:
    """Return the cells of the row under the headings, if it gives their units."""
    row = header.below[0] if header.below else []
    cells = {i: tidy(row[i]) for i in chosen.values() if i < len(row)}
    stated = any(headings.heading_unit(cell) or "h:mm" in cell.lower() for cell in cells.values())
    return cells if stated and not re.search(r"\d", "".join(cells.values())) else {}


def _date_parts(header: _Header, date: int | None) -> list[int]:
    """Return the columns of the year, month and day, if a date is spread over them."""
    years, months, days = (headings.named(header.names, n)[:1] for n in ("year", "month", "day"))
    cells = [row[i].strip() for i in days for row in header.below if i < len(row)]
    numbered = sum(day.isdecimal() and len(day) <= 2 for day in cells) > len(cells) / 2
    return [*years, *months, *days] if days == [date] and months and numbered else []


def _read_body(body: Iterator[Row], header: _Header, options: Options) -> Table:
    names, width, record = header.names, len(header.names), Record()
    try:
        chosen = find_parts(names, header.below, options, record)
    except ValueError as error:
        sheet = f"in the sheet {header.layout.sheet!r}, " if header.layout.sheet else ""
        listed = ", ".join([repr(name[:40]) for name in names if name][:30])
        raise ValueError(f"{sheet}{error}; the headings are {listed}") from None
    parts = _date_parts(header, chosen.get("date"))
    in_use = {role: names[i] for role, i in chosen.items()}
    unused = [name for i, name in enumerate(names) if name and i not in (*chosen.values(), *parts)]
    chosen = {"arrival" if role == "gaps" else role: i for role, i in chosen.items()}
    if units := _units_row(header, chosen):
        next(body)
    labels: dict[str, list[str]] = {role: [] for role in ("served", "server") if role in chosen}
    columns = {
        role: Column(names[i], headings.heading_unit(f"{names[i]} {units.get(i)}"), "date" in role)
        for role, i in chosen.items()
        if role not in labels
    }
    lines, foot = array("q"), list[Row]()
    faults: dict[str, list[int]] = {"repeats the headings": [], "is a summary": [], "wide": []}
    body = _screen(body, header, chosen["arrival"], faults)
    with Progress("Reading the log", None, unit=" rows") as progress:
        while block := list(islice(body, _BLOCK)):
            lines.extend([line for line, _ in block])
            for role, index in chosen.items():
                cells = [row[index] for _, row in block]
                if role in labels:
                    labels[role] += map(sys.intern, cells)
                elif role == "date" and parts:
                    columns[role].extend(["-".join(r[i].strip() for i in parts) for _, r in block])
                else:
                    columns[role].extend(cells)
            foot = (foot + block)[-_FOOT:]
            progress.advance(len(block))
    if not lines:
        raise ValueError(f"there are no rows below the headings on line {header.line}")
    if len(faults["wide"]) == len(lines):
        fault = f"every row has more cells than the {width} headings on line {header.line}"
        raise ValueError(f"{fault}; if it has decimal commas, save it with tabs between cells")
    faults["is a summary"] += [line for line, row in foot if any(map(_TOTAL.fullmatch, row))]
    faults[f"has more cells than the {width} headings"] = faults.pop("wide")
    record.lines, record.usable = np.asarray(lines), np.ones(len(lines), dtype=bool)
    for reason, where in faults.items():
        record.drop(np.isin(record.lines, where), f"the row {reason}")
    for column in columns.values():
        _drop_sum(column, record)
    return Table(columns, record, header.layout, options, labels, in_use, unused)


def _screen(body: Iterator[Row], header: _Header, arrival: int, faults: dict) -> Iterator[Row]:
    """Pass on the rows that are not empty, at full width, and note those that hold no customer."""
    width = len(header.names)
    for line, row in body:
        # Nearly every row is whole, and has digits where they belong; ':' sorts just after '9'.
        if not (len(row) == width and "0" <= row[arrival] < ":" and row[0] < ":"):
            if not _filled(row):
                continue
            # A stray separator shifts the cells after it; a note beside a sheet shifts none.
            if header.layout.sheet is None and _filled(row[width:]):
                faults["wide"].append(line)
            row += ("",) * (width - len(row))
            if row[arrival].endswith(header.names[arrival]):
                faults["repeats the headings"].append(line)
            elif _TOTAL.fullmatch(row[0]):
                faults["is a summary"].append(line)
        yield line, row


def _drop_sum(column: Column, record: Record) -> None:
    """Drop a last row that has no label but adds up the column above it, to four digits."""
    rows = np.flatnonzero(record.usable & column.holds(Kind.NUMBER))
    for values in (column["value"][rows], column["comma"][rows]):
        enough = np.count_nonzero(values) > _FEWEST_SUMMED
        if enough and abs(values[:-1].sum() - values[-1]) < 1e-4 * values[-1]:
            record.drop(record.lines == record.lines[rows[-1]], "the row is a summary")

"""From the text of a column to numbers, clock times and dates, a block of rows at a time.

pandas would have to guess at 1,234 and 01/02/2024, so both readings are kept here until the whole
file can decide. A column of a million cells has few *shapes* (its text with every digit made a
nine). Each shape is matched once, and the digits of all the cells that share it are read together.
"""

import re
import unicodedata
from collections.abc import Sequence
from enum import IntEnum

import numpy as np
import pandas as pd

from qlib.support import Array

from .._wording import SECONDS, UNIT_WORDS


class Kind(IntEnum):
    """What a cell holds."""

    BLANK = 0
    OTHER = 1
    NUMBER = 2
    CLOCK = 3  # 9:05:30 or 9:05 pm: a time of day, or a duration
    PAIR = 4  # 9:05: hours and minutes, or minutes and seconds
    SPAN = 5  # 3 min 20 s
    DATE = 6
    STAMP = 7  # a date and a time of day


CLOCKS, STAMPS = (Kind.CLOCK, Kind.PAIR), (Kind.STAMP, Kind.DATE)
CLOCK_SKEW = 10.0  # seconds by which two clocks of one system may disagree

# `value` is a number read with a decimal point, or else seconds; `comma` is the number read with
# a decimal comma; `date` indexes Column.dates; `offset` is seconds east of UTC.
_FIELDS = {"kind": "u1", "value": "f8", "comma": "f8", "date": "i4", "offset": "f4"}
_CELL = np.dtype(list(_FIELDS.items()))
_EMPTY = np.array((Kind.OTHER, np.nan, np.nan, -1, np.nan), dtype=_CELL)

_LONGEST_CELL = 64  # characters: the longest timestamps have about 50
_LARGEST_NUMBER = 1e30  # beyond any time, and safe to cube
_BLANKS = {"", "-", "--", "–", "—", ".", "na", "n/a", "#n/a", "nan", "nat", "null", "none", "\\n"}
_NINES = str.maketrans("012345678", "9" * 9)
_UNTIDY = re.compile(r"""^'|[^ -~]|["=]""")
_ZERO_DATE = re.compile(r"0000-00-00|1899-12-3[01]|1900-01-0[01]|0001-01-01|30.12.1899|12/30/1899")
_POINT = re.compile(r"[+-]?(?:(?:9+|9{1,3}(?:[, ']9{2,3})*[, ']999)(?:\.9*)?|\.9+)(?:[eE][+-]?9+)?")
_COMMA = re.compile(r"[+-]?(?:(?:9+|9{1,3}(?:[. ']999)+)(?:,9+)?|,9+)(?:[eE][+-]?9+)?")
_DATE = r"9{1,4}[-/. ] ?9{1,2}[-/. ] ?9{1,4}\.?|9{4}\D9{1,2}\D9{1,2}\D?|(?=.*9)[^:]*[a-z]{3}[^:]*?"
_ZONE = r" ?(?P<utc>Z|UTC|GMT)? ?(?:(?P<sign>[+-])(?P<zh>99?):?(?P<zm>99)?)?"
_ZONE += r"(?: ?(?P<zone>(?-i:[A-Z]{2,3}T)))?"
_TIMES = (
    r"(?P<m>9+):(?P<s>99)[.,](?P<fraction>9+)",  # 14:10.0, with no hour
    # A clock time with seconds or a colon. The date may come before it, after it, or both.
    rf"(?:(?P<days>9+) days?,? |(?P<date>{_DATE}|9{{8}}|9{{6}})(?:T|,? +(?:at |- )?|[_:]))?"
    r"(?P<h>9{1,4})(?:[:h]|\.(?=99\.99(?!9)))(?P<m>99?)(?:[:.](?P<s>99?))?"
    rf"(?:[.,](?P<fraction>9+))? ?(?:(?P<half>[ap])\.? ?m\.?|uhr|hrs)?{_ZONE}"
    r"(?:,?(?P<after> (?(date)9999|9{1,4}[-/.]99?[-/.]9{1,4})))?",
    rf"(?P<date>9{{8}})[T _-]?(?P<h>99)(?P<m>99)(?P<s>99)?{_ZONE}",  # 20240313T090500
    r"(?P<date>9{1,4}[-/.]99?[-/.]9{1,4}),? (?:klo |kl\. )?(?P<h>99?)\.(?P<m>99)",  # 13.3.24 9.05
)
_STAMP_OR_NUMBER = re.compile(r":|9T9|9{8}[ _-]9{4}| 99?\.99(\.99)?$|^(9+|9{5,}[.,]9+|9\.9+e\+9+)$")
_RUN_TOGETHER = re.compile(r"\s*(19[7-9]|20\d)\d{9,11}\s*")  # 20240313090500
_PART = re.compile(rf"(9+)(?:[.,](9+))? ?({'|'.join(UNIT_WORDS)})(?![a-z])[.,]? ?", re.IGNORECASE)
_SPAN = re.compile(f"(?:PT)?(?:{_PART.pattern})+", re.IGNORECASE)


def tidy(text: str) -> str:
    """Undo what editors and exports do to text: wide digits, odd spaces, ="..." and the like."""
    text = unicodedata.normalize("NFKC", text.replace("\udca0", " "))
    text = "".join(c for c in " ".join(text.split()) if c.isprintable())
    return text.replace("−", "-").replace("’", "'").removeprefix("=").strip("\"' ")


class Column:
    """The cells of one column. Text is kept only for dates and for one example of each kind."""

    def __init__(self, name: str, unit: str | None = None, dated: bool = False) -> None:
        self.name = name
        self.unit = unit
        self.dated = dated  # it is there to give the day, so 12.03.24 is no clock time
        self.dates: dict[str, int] = {}
        self.examples: dict[int, str] = {}  # the first cell met of each kind
        self.padded = False  # some number has a leading zero, as in 0905, 09.05 or 090500
        self.hourless = 0  # how many cells are minutes and seconds, as 14:10.0 is
        self.zones: set[str] = set()  # such as EST and EDT
        self._bytes = bytearray()  # grows in place, so a long column is never held twice

    def __getitem__(self, field: str) -> Array:
        """Return one field of every cell so far, as a view that can be written to."""
        return np.frombuffer(self._bytes, _CELL)[field]

    def holds(self, *kinds: Kind) -> Array:
        """Return which cells are of one of these kinds."""
        return np.isin(list(Kind), kinds)[self["kind"]]

    @property
    def main_kind(self) -> Kind:
        """NUMBER, CLOCK or STAMP, whichever is commonest; BLANK if there are none."""
        groups = [(Kind.BLANK,), (Kind.NUMBER,), (*CLOCKS, Kind.SPAN), STAMPS]
        counts = np.bincount(self["kind"], minlength=len(Kind))
        counts[Kind.BLANK] = 0
        return max(groups, key=lambda group: counts[list(group)].sum())[0]

    def describe(self) -> str:
        """Say in what form the cells were read."""
        if self.main_kind == Kind.CLOCK:
            return "mm:ss" if self.unit == "minutes" and Kind.PAIR in self.examples else "hh:mm:ss"
        return "date and time" if self.main_kind == Kind.STAMP else self.unit or "no unit"

    def index_dates(self, texts: Sequence[str]) -> Array:
        """Return the place of each text in `dates`, adding those that are new."""
        return np.array([self.dates.setdefault(text, len(self.dates)) for text in texts], int)

    def extend(self, texts: Sequence[str]) -> None:
        """Read a block of cells."""
        joined = "".join(texts)
        if not (joined.isascii() and joined.isprintable()) or any(c in joined for c in "\"'="):
            texts = [tidy(text) if _UNTIDY.search(text) else text for text in texts]
        shapes = "\n".join(texts).translate(_NINES).split("\n")
        codes, distinct = pd.factorize(np.array(shapes, dtype=object))
        groups = np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[:-1])
        block, everything = np.empty(len(texts), _CELL), np.array(texts, dtype=object)
        for shape, rows in zip(distinct, groups, strict=True):
            block[rows] = self._read(shape, everything[rows])
        for kind, first in zip(*np.unique(block["kind"], return_index=True), strict=True):
            self.examples.setdefault(int(kind), texts[first].strip()[:40])
        self._bytes += block.tobytes()

    def _read(self, spaced: str, texts: Array) -> Array:
        cells, shape = np.full(texts.size, _EMPTY), spaced.strip()
        if shape.lower() in _BLANKS:
            cells["kind"] = Kind.BLANK
            return cells
        if len(shape) > _LONGEST_CELL or not ("9" in shape or self.dated):
            return cells
        chars = np.frombuffer("".join(texts).encode("utf-32-le"), "<u4").reshape(texts.size, -1)
        chars = chars[:, spaced.index(shape) :][:, : len(shape)]
        times = (re.fullmatch(form, shape, re.IGNORECASE) for form in _TIMES)
        run_together = len(shape) in (12, 14) and all(map(_RUN_TOGETHER.fullmatch, texts))
        if self.dated and not _STAMP_OR_NUMBER.search(shape):
            self._read_dates(cells, chars, Kind.DATE, 0)
        elif (_POINT.fullmatch(shape) or _COMMA.fullmatch(shape)) and not run_together:
            _read_numbers(cells, shape, texts, chars)
            self.padded |= shape in ("99.99", "9999", "999999") and ord("0") in chars[:, 0]
        elif match := next(filter(None, times), None):
            self._read_times(cells, match, chars)
        elif _SPAN.fullmatch(shape):
            # Under a heading with a unit, '2 min' is just another way to write a number.
            cells["kind"], cells["value"] = Kind.NUMBER if self.unit else Kind.SPAN, 0
            for part in _PART.finditer(shape):
                amount = _digits(chars, part, 1) + _fraction(chars, part, 2)
                cells["value"] += amount * SECONDS[UNIT_WORDS[part[3].lower()]]
            cells["value"] = cells["comma"] = cells["value"] / SECONDS[self.unit or "seconds"]
        elif re.fullmatch(_DATE, shape, re.IGNORECASE):
            self._read_dates(cells, chars, Kind.DATE, 0)
        return cells

    def _read_times(self, cells: Array, match: re.Match[str], chars: Array) -> None:
        found = {name for name, text in match.groupdict().items() if text}
        days, h, m, s, zh, zm = (
            _digits(chars, match, name) if name in found else np.zeros(1)
            for name in ("days", "h", "m", "s", "zh", "zm")
        )
        date = [chars[:, slice(*match.span(name))] for name in ("date", "after") if name in found]
        valid = (s <= 60) & ((m < 60) | ("h" not in found)) & ((h <= 24) | (not date))
        if "half" in found:
            valid = valid & (h <= 12)
            h = h % 12 + (12 if match["half"] in "pP" else 0)
        self.hourless += 0 if "h" in found else cells.size
        fraction = _fraction(chars, match, "fraction") if "fraction" in found else 0
        cells["value"] = ((days * 24 + h) * 60 + m) * 60 + (s + fraction)
        self.zones |= {match[name] for name in found & {"utc", "zone"} if "sign" not in found}
        if found & {"utc", "sign"}:
            cells["offset"] = (zh * 3600 + zm * 60) * (-1 if match["sign"] == "-" else 1)
        cells["kind"] = Kind.PAIR if found == {"h", "m"} and ":" in match[0] else Kind.CLOCK
        if date:
            self._read_dates(cells, np.hstack(date), Kind.STAMP, cells["value"])
        cells["kind"] = np.where(valid, cells["kind"], Kind.OTHER)

    def _read_dates(self, cells: Array, chars: Array, kind: Kind, seconds: Array | int) -> None:
        # A log has long runs of one date, so only the first cell of each run is made into text.
        firsts = np.append(True, (chars[1:] != chars[:-1]).any(axis=1))
        texts = np.ascontiguousarray(chars[firsts]).view(f"<U{chars.shape[1]}").ravel()
        codes, distinct = pd.factorize(texts.astype(object))
        codes, distinct = codes[np.cumsum(firsts) - 1], [text.strip() for text in distinct]
        cells["kind"], cells["value"] = kind, seconds
        cells["date"] = self.index_dates(distinct)[codes]
        # Databases write their day zero before a bare clock time, or alone for 'did not happen'.
        zero = np.array([bool(_ZERO_DATE.match(text)) for text in distinct])[codes]
        cells["kind"][zero] = np.where(cells["value"][zero] > 0, Kind.CLOCK, Kind.BLANK)


def _digits(chars: Array, match: re.Match[str], group: str | int) -> Array:
    digits = chars[:, slice(*match.span(group))] - float(ord("0"))
    return digits @ 10.0 ** np.arange(digits.shape[1])[::-1]


def _fraction(chars: Array, match: re.Match[str], group: str | int) -> Array:
    return _digits(chars, match, group) / 10.0 ** len(match[group] or "")


def _read_numbers(cells: Array, shape: str, texts: Array, chars: Array) -> None:
    for name, pattern, mark in (("value", _POINT, "."), ("comma", _COMMA, ",")):
        if not pattern.fullmatch(shape):
            continue
        plain, groupers = texts, ".,' ".replace(mark, "")
        grouped = any(c in shape for c in groupers)
        if grouped or "," in shape:
            table = str.maketrans(mark, ".", groupers)
            plain = np.array("\n".join(texts).translate(table).split("\n"), dtype=object)
        values = plain.astype(float)
        if grouped:  # 0,125 has no thousands
            values[chars[:, shape.index("9")] == ord("0")] = np.nan
        cells[name] = np.where(np.abs(values) < _LARGEST_NUMBER, values, np.nan)
    readable = ~(np.isnan(cells["value"]) & np.isnan(cells["comma"]))
    cells["kind"] = np.where(readable, Kind.NUMBER, Kind.OTHER)

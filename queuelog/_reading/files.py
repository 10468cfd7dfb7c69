"""Opening a file: its size, its encoding and separator, or its sheets."""

import csv
import datetime as dt
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Generator, Iterator
from contextlib import contextmanager
from functools import partial
from itertools import product
from pathlib import Path
from typing import IO, Any, NamedTuple

import numpy as np

from .._wording import option
from .options import Options

MAX_BYTES, MAX_UNPACKED_BYTES, MAX_ROWS = 500_000_000, 300_000_000, 10_000_000
TOP_ROWS = 200  # the headings are looked for in these
_SAMPLE_BYTES = 200_000  # and the encoding in these
_CONTROL_SHARE = 0.03  # of the bytes: text has almost no control codes, and random data have 8%
_MARKS = {"utf-32": b"\xff\xfe\0\0|\0\0\xfe\xff", "utf-16": b"\xff\xfe|\xfe\xff"}  # of byte order
_MARKS["utf-8-sig"] = b"\xef\xbb\xbf"
_USUAL_ENCODINGS = ["cp1252", "mac_roman", "cp850", "cp1250", "cp1251", "cp932", "utf-8"]
_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an old (.xls) or password-protected workbook",
    b"\x1f\x8b": "compressed with gzip",
    b"%PDF": "a PDF document",
    b"PAR1": "a Parquet file",
    b"SQLite format": "a SQLite database",
    b"\x89PNG": "a picture",
    b"[{": "JSON",
    b'{"': "JSON",
}

# The line on which a row begins, and its cells. The garbage collector stops watching tuples of
# text, which saves a third of the time.
Row = tuple[int, tuple[str, ...]]
Rows = Generator[Row, None, None]


class Layout(NamedTuple):
    """One way in which the file might hold a table."""

    rows: Callable[[], Rows]
    separator: str | None = None
    sheet: str | None = None
    serial_shift: int = 0  # what makes a date held as a number count from 1900
    unsaved: bool = False  # some formulas of the workbook have no values


@contextmanager
def layouts(path: Path, options: Options) -> Iterator[Iterator[Layout]]:
    """Open a file and offer its possible layouts, the likeliest first."""
    if path.is_dir():
        raise ValueError("this is a folder, not a file")
    with path.open("rb") as file:
        # A pipe has no size until it is read.
        stream: IO[bytes] = file if file.seekable() else io.BytesIO(file.read(MAX_BYTES + 1))
        _refuse_past(stream.seek(0, io.SEEK_END), MAX_BYTES, "the file is at least")
        stream.seek(0)
        sample = stream.read(_SAMPLE_BYTES)
        if not sample.strip():
            raise ValueError("the file is empty")
        for magic, what in _OTHER_FORMATS.items():
            if sample.startswith(magic):
                raise ValueError(f"the file is {what}; save the log as CSV, TSV or plain xlsx")
        if sample.startswith(b"PK\x03\x04"):
            with warnings.catch_warnings():  # about styles and extensions, which are not read
                warnings.filterwarnings("ignore", module="openpyxl")
                yield _sheets(stream, options.sheet)
        elif options.sheet is not None:
            raise ValueError(f"{option('sheet')} is for xlsx workbooks, and this file is text")
        else:
            encodings = [options.encoding] if options.encoding else _encodings(sample)
            if _count_lines(stream) > MAX_ROWS + TOP_ROWS:
                raise ValueError(f"the log has more than {MAX_ROWS:,} rows, the limit; split it")
            forms = product(encodings, "\t;,| ")
            yield (Layout(partial(_text_rows, stream, *form), form[1]) for form in forms)


def _refuse_past(size: int, limit: int, subject: str) -> None:
    if size > limit:
        fault = f"{subject} {size / 1e6:,.1f} MB and the limit is {limit / 1e6:,.0f} MB"
        raise ValueError(f"{fault}; save a shorter period, or only the columns of times, as CSV")


def _count_lines(stream: IO[bytes]) -> int:
    """Count the lines that are not empty, without decoding them."""
    stream.seek(0)
    count = 0
    while chunk := stream.read(2**20):
        codes = np.frombuffer(chunk.replace(b"\0", b""), np.uint8)  # UTF-16 pads with zeros
        breaks = (codes == ord("\n")) | (codes == ord("\r"))
        count += int(np.count_nonzero(breaks[1:] & ~breaks[:-1]))
    return count


def _encodings(sample: bytes) -> list[str]:
    for encoding, mark in _MARKS.items():
        if re.match(mark, sample):
            return [encoding]
    text, wide = sample.decode("utf-8", "replace"), sample.count(0) > len(sample) / 4
    controls = len(re.findall(rb"[\x01-\x08\x0e-\x19]", sample))
    if not wide and controls > _CONTROL_SHARE * len(sample):
        raise ValueError("the file is not text; save the log as CSV, TSV or xlsx")
    if not wide and text[:-1].count("\ufffd") <= len(re.findall("[\x80-\ufffc]", text)):
        return ["utf-8"]
    from charset_normalizer import from_bytes

    # Digits are the same in every code page, so only the lines with other letters are evidence.
    telling = b"\n".join(line for line in sample.splitlines() if not line.isascii())
    guesses = from_bytes(sample if wide else telling)
    names = [guess.encoding for guess in guesses if wide or "utf" not in guess.encoding]
    if wide:
        return [*names[:3], "utf-16-le", "utf-8"]
    if any("cp1252" in guess.could_be_from_charset for guess in guesses):
        names.insert(0, "cp1252")
    return list(dict.fromkeys(names + _USUAL_ENCODINGS))


def _text_rows(stream: IO[bytes], encoding: str, separator: str) -> Rows:
    stream.seek(0)
    errors = "surrogateescape" if encoding.startswith("utf-8") else "replace"
    text = io.TextIOWrapper(stream, encoding, errors)
    lines = map(str.strip, text) if separator == " " else text
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    line = 1
    try:
        for row in reader:
            if reader.line_num > line and _has_unclosed_quote(row, separator):
                raise csv.Error
            if len(row) == 1 and separator in row[0]:  # a spreadsheet quoted the whole line
                row = _split(row[0], separator)
            yield line, tuple(row)
            line = reader.line_num + 1
    except csv.Error:
        fault = "a quotation mark that is not closed, or a cell too long to read"
        raise ValueError(f"line {line} has {fault}") from None
    except UnicodeError:
        raise ValueError(f"the file is not in {encoding}; check {option('encoding')}") from None
    finally:
        text.detach()


def _split(line: str, separator: str) -> list[str]:
    return next(csv.reader([" ".join(line.splitlines())], delimiter=separator))


def _has_unclosed_quote(row: list[str], separator: str) -> bool:
    """Tell a stray quotation mark, which takes in the rows below, from a note on several lines."""
    inside = [line for cell in row for line in cell.splitlines()[1:]]
    fields = [field for line in inside if separator in line for field in line.split(separator)]
    numbers = sum(field.strip()[:1].isdigit() for field in fields)
    return separator != " " and numbers >= 2 * max(len(inside), 1)  # a customer has two times


def _sheets(stream: IO[bytes], wanted: str | None) -> Iterator[Layout]:
    import openpyxl

    try:
        archive = zipfile.ZipFile(stream)
    except zipfile.BadZipFile:
        raise ValueError("the workbook is damaged or cut short; save it again") from None
    unpacked = sum(part.file_size for part in archive.infolist())
    _refuse_past(unpacked, MAX_UNPACKED_BYTES, "the workbook unpacks to")
    try:
        tops = (archive.open(n).read(_SAMPLE_BYTES) for n in archive.namelist() if "/sheet" in n)
        unsaved = any(re.search(rb"</f>(<v ?/>|<v></v>|</c>)", top) for top in tops)
        book = openpyxl.load_workbook(stream, read_only=True, data_only=True, keep_links=False)
    except Exception as error:  # openpyxl passes on whatever its parsers raise
        raise ValueError("the file is no readable xlsx workbook; save it as CSV or xlsx") from error
    sheets = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
    if wanted is not None:
        name = str(wanted).strip().casefold()
        sheets = [sheet for sheet in book.worksheets if sheet.title.strip().casefold() == name]
        if not sheets:
            raise ValueError(f"no sheet is called {wanted!r}; the sheets are {book.sheetnames}")
    shift = (book.epoch - dt.datetime(1899, 12, 30)).days  # not 0 in the 1904 date system
    return (Layout(partial(_sheet_rows, s), None, s.title, shift, unsaved) for s in sheets)


def _sheet_rows(sheet: Any) -> Rows:
    sheet.reset_dimensions()  # some programs record too small a range
    try:
        for line, row in enumerate(sheet.iter_rows(), start=1):
            cells = [_cell_text(cell, sheet.parent.epoch) for cell in row]
            if cells and not any(cells[1:]):  # a text file that was opened as one column
                cells = _split(cells[0], next((mark for mark in "\t;" if mark in cells[0]), ","))
            yield line, tuple(cells)
    except Exception as error:
        raise ValueError(f"sheet {sheet.title!r} is damaged; save the workbook again") from error


def _cell_text(cell: Any, epoch: dt.datetime) -> str:
    """Write a cell as text. A time keeps the form that it shows, so that 3:59 obeys its unit."""
    value = cell.value
    if isinstance(value, float):
        return f"{value:.17e}"
    if isinstance(value, dt.time):
        value = dt.datetime.combine(epoch, value) - epoch
    elif isinstance(value, dt.datetime) and value.year in (1900, 1904):  # 24 hours or more
        value -= max(epoch, dt.datetime(1899, 12, 31))
    if isinstance(value, dt.timedelta) and value.days >= 0:
        minutes, seconds = divmod(value.total_seconds(), 60)
        pair = f"{minutes // 60:.0f}:{minutes % 60:02.0f}"
        return f"{pair}:{seconds:09.6f}" if seconds or "s" in cell.number_format.lower() else pair
    return "" if value is None else str(value)

"""``qlib analyse FILE``: the report on a log of customers."""

import argparse
import contextvars
import json
import os
import sys
from pathlib import Path

from ._wording import AS_FLAGS, PARTS

_COLUMNS = PARTS | {"date": "the day of clock times", "ignore": "those to leave unused, as in A,B"}
_FORMATS = {
    "unit": ("UNIT", "of bare numbers: milliseconds, seconds, minutes, hours or days"),
    "date_order": ("ORDER", "dmy, mdy or ymd, for dates such as 01/02/2024"),
    "decimal": ("MARK", "'.' or ',', for numbers such as 1,234"),
    "notation": ("KIND", "clock or decimal, for 20.45 and 2045; 12-hour if 1:30 is afternoon"),
    "days": ("COUNT", "with no dates: one, or many if a day begins where the clock goes back"),
    "rows": ("WHICH", "usable, however many others are lost; or distinct, to drop copies too"),
    "timezone": ("ZONE", "of the clock, such as Europe/London, to allow for daylight saving"),
    "sheet": ("NAME", "the sheet of a workbook"),
    "encoding": ("NAME", "of a text file, such as cp1252"),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments."""
    parser.add_argument("file", metavar="FILE", help="a CSV, TSV or xlsx file, one row a customer")
    add = parser.add_argument
    add("--servers", type=int, metavar="N", help="the number of servers (default: from the log)")
    add("--json", action="store_true", help="print JSON instead of the report")
    add("--html", type=Path, metavar="FILE", help="also write the report as a page with charts")
    add("--growth", type=float, default=1.0, metavar="G", help="1.2 plans for 20%% more customers")
    add = parser.add_argument_group("the target, in seconds if the log has a clock").add_argument
    add("--wait", type=float, metavar="T", help="longest wait (default: a tenth of a service)")
    add("--probability", type=float, default=0.8, metavar="P", help="share in time (default: 0.8)")
    add = parser.add_argument_group("columns, if their names are not obvious").add_argument
    for name, meaning in _COLUMNS.items():
        add(f"--{name.replace('_', '-')}", metavar="NAME", help=meaning)
    add("--served", metavar="NAME=VALUE", help="marks those served; other rows are arrivals only")
    add = parser.add_argument_group("settling an ambiguous file").add_argument
    for name, (metavar, meaning) in _FORMATS.items():
        add(f"--{name.replace('_', '-')}", metavar=metavar, help=meaning)
    add("--max-gap", type=float, metavar="T", help="longer gaps between arrivals are closures")


def run(args: argparse.Namespace) -> int:
    """Print the report, which names options as flags."""
    contextvars.copy_context().run(_report, args)
    return 0


def _report(args: argparse.Namespace) -> None:
    from . import analyse_log

    AS_FLAGS.set(True)
    if args.html and args.html.exists() and args.html.samefile(Path(args.file).expanduser()):
        raise ValueError(f"--html {args.html} would overwrite the log; give another name")
    if args.html and not args.html.parent.is_dir():
        raise ValueError(f"--html {args.html}: there is no folder {args.html.parent}")
    names = ["servers", "wait", "probability", "max_gap", "growth", "served", *_COLUMNS, *_FORMATS]
    report = analyse_log(args.file, **{name: getattr(args, name) for name in names})
    if args.html:
        _write_whole(args.html, report.to_html())
    if args.json:
        for text in report.warnings:  # the program that reads the JSON may never look
            print(f"qlib: warning: {text}", file=sys.stderr)
    print(json.dumps(report.to_dict(), indent=2, allow_nan=False) if args.json else report)


def _write_whole(path: Path, text: str) -> None:
    """Replace a file only once the new one is complete."""
    if path.exists() and not path.is_file():  # such as /dev/stdout, which must not be replaced
        path.write_text(text, encoding="utf-8", errors="replace")
        return
    target = path.resolve()
    draft = target.with_name(f".{target.name}.{os.getpid()}.part")
    try:
        draft.write_text(text, encoding="utf-8", errors="replace")
        if target.exists():
            draft.chmod(target.stat().st_mode)
        draft.replace(target)
    except OSError as error:
        raise OSError(f"could not write {path}: {error.strerror}") from error
    finally:
        draft.unlink(missing_ok=True)

"""Units of time; and options, numbers, durations and dates, as a message writes them."""

import datetime as dt
import math
import re
from contextvars import ContextVar

HOUR, DAY = 3600.0, 86400.0
LATEST_CLOCK = 30 * HOUR  # a night shift may write 6 in the morning as 30:00
LONGEST_LOG = 1e10  # seconds: no log counts its time over three centuries
SECONDS = {"milliseconds": 0.001, "seconds": 1.0, "minutes": 60.0, "hours": HOUR, "days": DAY}
_SPELLINGS = {
    "milliseconds": "ms msec millis millisecond milliseconds",
    "seconds": "s sec secs second seconds sek sekunden secondes seg segundos detik",
    "minutes": "m min mins minute minutes minuten minutos menit",
    "hours": "h hr hrs hour hours stunden heures horas",
    "days": "days",
}
UNIT_WORDS = {word: unit for unit, words in _SPELLINGS.items() for word in words.split()}
PARTS = {
    "arrival": "the time of arrival",
    "gaps": "the time since the last arrival",
    "start": "the start of service",
    "end": "the end of service",
    "service": "the length of service",
    "waited": "the length of the wait",
    "total": "the length of the wait and the service together",
    "wrap_up": "wrap-up, a part of the service",
    "hold": "time on hold, a part of the service",
}
AS_FLAGS = ContextVar("AS_FLAGS", default=False)  # set while the command runs
# A duration is given in the largest unit of which it holds this many.
_LEAST = {"days": 2, "hours": 1, "minutes": 1, "seconds": 0.01, "milliseconds": 0}


def option(name: str, value: str = "") -> str:
    """Spell an option as the reader would type it: as a flag, or as a keyword in Python."""
    if not AS_FLAGS.get():
        return f'{name}="{value}"' if value else f"{name}="
    typed = value if re.fullmatch(r"[\w.,=-]*", value) else f'"{value}"'
    return f"--{name.replace('_', '-')} {typed}".strip()


def counted(n: int, noun: str) -> str:
    """Return '1 row' or '2 rows'."""
    return f"1 {noun}" if n == 1 else f"{n:,} {noun}s"


def figure(value: float) -> str:
    """Write a number to three significant digits, or whole if it has more."""
    if abs(value) < 1e-4:
        return f"{value:.2g}"
    text = f"{value:,.{max(2 - math.floor(math.log10(abs(value))), 0)}f}"
    return text.rstrip("0").rstrip(".") if "." in text else text


def readable_unit(value: float, unit: str | None) -> tuple[float, str]:
    """Return the factor that puts a duration in the unit that is easiest to read, and that unit."""
    if unit is None:
        return 1.0, "time units"
    seconds = value * SECONDS[unit] or 1
    name = next(name for name, least in _LEAST.items() if seconds >= least * SECONDS[name])
    return SECONDS[unit] / SECONDS[name], name


def duration(value: float, unit: str | None) -> str:
    """Write a duration, such as '2 minutes 30 seconds' for 150 seconds."""
    factor, name = readable_unit(value, unit)
    amount = value * factor
    if name not in ("hours", "minutes"):
        return f"{figure(amount)} {name[:-1] if figure(amount) == '1' else name}"
    whole, rest = divmod(round(60 * amount), 60)
    text = counted(whole, name[:-1])
    return f"{text} {counted(rest, 'minute' if name == 'hours' else 'second')}" if rest else text


def rate(value: float, unit: str | None) -> str:
    """Write a rate, per hour where the unit is known."""
    amount, per = (value * HOUR / SECONDS[unit], "an hour") if unit else (value, "per time unit")
    return f"{figure(amount)} {per}"


def date_words(date: dt.date) -> str:
    """Write a date, such as '4 March 2024'."""
    return f"{date.day} {date:%B %Y}"

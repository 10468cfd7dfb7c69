"""What the user may say about a log."""

import re
import zoneinfo
from dataclasses import dataclass
from typing import Any

from .._wording import SECONDS, UNIT_WORDS, option

CHOICES = {
    "unit": tuple(SECONDS),
    "date_order": ("dmy", "mdy", "ymd"),
    "decimal": (".", ","),
    "notation": ("clock", "decimal", "12-hour"),
    "days": ("one", "many"),
    "rows": ("usable", "distinct"),
}
_NAMES: Any = {"timezone": (zoneinfo.ZoneInfo, "Europe/London"), "encoding": ("".encode, "cp1252")}


@dataclass
class Options:
    """The arguments of `read_log`, checked."""

    named: dict[str, str]  # part -> the heading that the user gave
    served: str | None = None
    unit: str | None = None
    date_order: str | None = None
    decimal: str | None = None
    timezone: str | None = None
    sheet: str | None = None
    encoding: str | None = None
    ignore: str | None = None
    notation: str | None = None
    days: str | None = None
    rows: str | None = None

    def __post_init__(self) -> None:
        for role, name in self.named.items():
            if not isinstance(name, str) or not name.strip():
                raise ValueError(f"{role} must be the heading of a column, not {name!r}")
        if self.served is not None:
            if not re.fullmatch(r"\s*[^=\s][^=]*=.*", str(self.served)):
                raise ValueError(f"served must be such as 'outcome=done', not {self.served!r}")
            self.named["served"] = self.served.partition("=")[0]
        if "arrival" in self.named and "gaps" in self.named:
            raise ValueError(f"give {option('arrival')} or {option('gaps')}, not both")
        self.unit = UNIT_WORDS.get(str(self.unit).lower(), self.unit)
        for name, choices in CHOICES.items():
            if (value := getattr(self, name)) not in (None, *choices):
                raise ValueError(f"{name} must be one of {str(choices)[1:-1]}, not {value!r}")
        for name, (look_up, example) in _NAMES.items():
            try:
                if (value := getattr(self, name)) is not None:
                    look_up(value)
            except (LookupError, OSError, TypeError, ValueError):
                raise ValueError(f"{name} must be such as {example!r}, not {value!r}") from None

"""What a heading suggests: the part that its column plays, and its unit."""

import difflib
import re
from functools import lru_cache

from .._wording import UNIT_WORDS
from .cells import tidy

# Whole headings, with the unit and the filler words taken out, from the plainest to the vaguest.
_NAMES = {
    "arrival": (
        "arr|arriv(als?|e[ds]?|ing|[ée]e)|check(ed)?in|join(ed(queue)?)?|queued|enqueued?"
        "|queueentry|ankunft|llegada",
        "in|entry|enter(ed)?|created|received|opened|submit(ted)?|requested|offered",
        "",  # a column called just 'time' or 'timestamp'
    ),
    "start": (
        "service(start(ed|s)?|begins?|began)|(start|begin)service",
        "start(ed|s)?|begins?|began|answer(ed)?|called|beginn|d[ée]but|inicio",
        "served|seen",
    ),
    "end": (
        "service(end(ed|s)?|finish(ed)?|exit|stop|complet(ed?|ion))|endservice",
        "end(ed|s|e)?|finish(ed)?|stop|complet(ed|ion)|done|fin",
        "depart(ure|ed)?|exit|left|leave|out|checkout|closed",
    ),
    "service": (
        "(duration|length|in)?service(duration|length)?",
        "(handl(e|ing)|process(ing)?)(duration)?",
        "duration|talk(duration)?|dauer|dur[ée]e|duraci[óo]n",
    ),
    "waited": ("wait(ed|ing)?(duration|inqueue)?|queuewait",),
    "date": ("(arrival)?date(arrival|arrived)?", "servicedate|visitdate|datum|fecha", "day"),
    "start date": ("(service)?startdate|datestart",),
    "end date": ("((service)?end|departure|finish)date|dateend",),
    "server": (
        "(agent|server|teller|operator|cashier|clerk|doctor|counter)(id|name|no)?|servedby",
    ),
}
# Words anywhere in a heading. They count only where the values behave as the part should.
_CLUES = {
    "arrival": r"^(?!.*(inter|between)).*(arriv|enqueu|creat)",
    "start": r"start|beg[ia]n|answer|\bseen|^(?!cum|total).*\bserv(ed|ice)$",
    "end": r"\bend|finish|leav|\bleft|depart|complet",
    "service": r"servi[cçz][eio]|talk|gesprä|handl|consult|process|\brun|aten[cd]i",
    "total": r"\bsystem|sojourn|turnaround",
    "waited": r"wait|queu|\bq\b|delay|answer|\basa\b|\bring|to (start|serv)|warte|attente|espera",
    "gaps": r"inter ?arr|between arriv|entre (lleg|cheg)|\bgaps?\b|\biat\b|since last",
    "wrap_up": r"wrap|\bacw|(after|post) work|(after|post)call|after contact|nachbearb",
    "hold": r"\bhold",
    "gave_up": r"abandon|patience",
    "date": r"^(?!.*(birth|\bid\b)).*\b(date|day|weekday|session|shift)\b",
    "served": r"status|outcome|result|disposition|abandon|answered|served|missed|finished|lwbs",
}
CLUE = 10  # the rank of a clue, below that of any whole heading
_VAGUE = 2  # from this rank on, a heading for the service is only such as 'talk' or 'duration'
_LEFT = r"abandon|h[au]ng\b|missed$|lost$|gave up|reneg|unanswered|no.?show|left w|lwbs|walk.?out"
GAVE_UP = re.compile(rf"(?i)(call(er)? )?({_LEFT})")
NOT_TIMES = {"id", "no", "nr", "num", "number", "count", "code", "type", "position", "size"}
NOT_TIMES |= {"level", "rating", "score", "cost", "price", "target", "expected", "estimated"}
_LONGEST_HEADING = 80  # characters: a longer cell is a title or a note
_TIME_WORDS = {"time", "times", "timestamp", "datetime", "ts", "t", "dt", "clock", "heure", "hora"}
_FILLERS = {"at", "of", "the", "d", "de", "utc", "local", "hh", "mm", "ss", *UNIT_WORDS}
_FILLERS |= {"customer", "call", "patient", "job", *_TIME_WORDS}
_SHORT = {"ser": "service", "svc": "service", "serv": "service", "srv": "service"}


def words(heading: str) -> list[str]:
    """Split a heading into words, whatever its case and punctuation."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading)
    return [_SHORT.get(word, word) for word in re.findall(r"[^\W_]+", spaced.casefold())]


def heading_unit(heading: str) -> str | None:
    """Return the unit that a heading states, as in 'service (min)' or 'talk mm:ss'."""
    if layout := re.search(r"\b(h+:mm|m+:ss)\b(?!:)", heading.lower()):
        whole = re.search(r"h:mm:ss", heading.lower())
        return None if whole else "hours" if layout[1][0] == "h" else "minutes"
    units = [UNIT_WORDS[word] for word in words(heading) if word in UNIT_WORDS]
    return units[-1] if units else None


@lru_cache(10_000)
def hints(heading: str) -> dict[str, int]:
    """Return the parts that a heading suggests, each with a rank that is 0 for the plainest."""
    if len(heading) >= _LONGEST_HEADING or not any(map(str.isalpha, heading)):
        return {}
    found = words(re.sub(r"(?i)[(\[][^a-z]*(?:[dmyhs]+[^a-z]+)+$", "", heading))
    if "in" in found[1:] and found[-1] in UNIT_WORDS:
        found.remove("in")
    fillers = _FILLERS | {"date"} if "time" in found else _FILLERS
    kept = [word for word in found if word not in fillers]
    ranks = {part: CLUE for part, clue in _CLUES.items() if re.search(clue, " ".join(kept))}
    if kept or _TIME_WORDS.intersection(found):
        stem = re.sub(r"(?<=.)((date)?time(stamp)?|s?zeit)$", "", "".join(kept))
        # 'Arrival date' may hold the time of day too, if no better column does.
        for penalty, text in ((CLUE // 2, stem.replace("date", "") or stem), (0, stem)):
            names = ((part, k, n) for part in _NAMES for k, n in enumerate(_NAMES[part]))
            ranks |= {part: k + penalty for part, k, name in names if re.fullmatch(name, text)}
    return ranks


def is_vague(heading: str) -> bool:
    """Tell whether a service under this heading may be less, or more, than the whole service."""
    return hints(heading).get("service", _VAGUE) >= _VAGUE


def named(headings: list[str], name: str) -> list[int]:
    """Return the columns that have this heading, or else one of the same words."""
    exact = [i for i, heading in enumerate(headings) if heading == tidy(name)]
    return exact or [i for i, h in enumerate(headings) if words(h) == (words(name) or None)]


def locate(headings: list[str], name: str) -> int:
    """Return the column with this heading, or say that there is none, or several."""
    if len(columns := named(headings, name)) > 1:
        raise ValueError(f"{len(columns)} columns are called {name!r}; rename one of them")
    if columns:
        return columns[0]
    near = difflib.get_close_matches(name, headings, n=1)
    hint = f" (did you mean {near[0]!r}?)" if near else ""
    raise ValueError(f"no column is called {name!r}{hint}")

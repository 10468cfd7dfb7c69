"""Which column plays which part, by how its first values behave, with the headings as hints."""

from itertools import permutations

import numpy as np

from .._record import Record
from .._wording import PARTS, option
from . import headings
from .cells import Kind
from .headings import CLUE, GAVE_UP
from .options import Options
from .sample import Sample

_OFTEN = 0.15  # of the rows: a duration that is zero so often is likelier a wait than more work
# The sets of columns that give the service, best first. The last three are used only if named.
_WAYS = "start end, start service, waited service, end service, waited end, total service, "
_WAYS += "waited total, start total, service, start end waited, start end service, "
_WAYS += "start service waited"
_EXTRAS = {"gaps", "wrap_up", "hold", "gave_up"}
_GIVE_WAITS = {"start", "end", "waited", "total"}
_Parts = dict[str, Sample]


def find_parts(
    names: list[str], rows: list[list[str]], options: Options, record: Record
) -> dict[str, int]:
    """Return the column for each part in use, and question any other that seems to have one."""
    samples = [Sample(k, name, rows) for k, name in enumerate(names)]
    parts = {part: samples[headings.locate(names, name)] for part, name in options.named.items()}
    ignore = str(options.ignore or "")
    ignored = [ignore] if headings.named(names, ignore) else ignore.split(",")
    taken = [*parts.values(), *(samples[headings.locate(names, n)] for n in ignored if n)]
    free = [s for s in samples if s not in taken and s.name]
    if not {"arrival", "gaps"} & set(parts):
        by_wait = {"start", "waited"} <= set(parts) and not any(map(parts["start"].follows, free))
        by_wait = by_wait and not _best("arrival", free)
        parts |= {"arrival": parts["start"]} if by_wait else _arrival(free, record)
    arrival = parts.get("arrival") or parts["gaps"]
    free = [s for s in free if s is not arrival]
    later = [s for s in free if s.timed and s.follows(arrival)]
    durations = [s for s in free if s.timed and s not in later and s.kind != Kind.STAMP]
    parts |= _service(free, later, durations, parts, record)
    parts |= _others([s for s in free if s not in parts.values()], durations, parts)
    for part in (*PARTS, "date"):
        if part in parts and part not in options.named and not parts[part].is_called(part):
            record.assumed[part] = parts[part].name
    for sample in (s for s in later + durations if s not in parts.values()):
        _question(sample, sample in later, parts, "service" in options.named, record)
    return {part: sample.index for part, sample in parts.items()}


def _best(part: str, samples: list[Sample], clues: bool = True) -> list[Sample]:
    """Return the columns whose headings suggest a part most plainly. A clue must point to one."""
    rank = min((s.hints[part] for s in samples if part in s.hints), default=None)
    best = [s for s in samples if s.hints.get(part, -1) == rank]
    return [] if rank == CLUE and (len(best) > 1 or not clues) else best


def _only(part: str, rivals: list[Sample]) -> Sample:
    if len(rivals) > 1:
        both = " and ".join(f"{s.name!r} (column {s.index + 1})" for s in rivals)
        remedy = f"choose with {option(part if part in PARTS or part == 'date' else 'ignore')}"
        remedy = "rename one of them" if rivals[0].name == rivals[1].name else remedy
        raise ValueError(f"{both} could each be {PARTS.get(part, f'the {part}')}; {remedy}")
    return rivals[0]


def _ask(part: str, sample: Sample, record: Record) -> None:
    """Question a part that neither the heading nor the order of the values settles."""
    text = f"{sample.name!r} was taken as {PARTS[part]}, by its values alone."
    record.questions.append(f"{text} Give {option(part, sample.name)}, or name another column.")


def _arrival(free: list[Sample], record: Record) -> _Parts:
    """Find the arrivals by their heading, or as the first of the moments."""
    timed = [s for s in free if s.timed]
    chain = max(([s, *(t for t in timed if t.follows(s))] for s in timed), key=len, default=[])
    clocks = [s for s in timed if s.dial] or (chain if len(chain) > 1 else [])
    clocks = clocks or [s for s in timed if s.rises]
    called = _best("arrival", timed)
    behaving = [s for s in called if s in clocks or s.drifts]
    called = behaving or [s for s in called if s.is_called("arrival")]
    lengths = any(s.is_called("service", "waited") for s in timed if s not in chain)
    plain = called and (called[0].hints["arrival"] == 0 or lengths)
    if len(chain) >= 3 and not plain:
        hinted = [s for s in chain[:-2] if "arrival" in s.hints]
        if len(chain) > 3 and not hinted:
            _ask("arrival", chain[0], record)
        return {"arrival": (hinted or chain)[0]}
    if not called and (gaps := _best("gaps", timed)):
        return {"gaps": gaps[0]}
    first = [s for s in clocks if all(t is s or t.follows(s) for t in clocks)]
    if found := called or first[:1] or _best("arrival", free, False):  # to complain about
        # 'Start' may be that of the call or of its service, and only waits can tell which.
        unclear = found[0].hints.keys() & PARTS and not _best("waited", timed)
        if first and not called and (unclear or not first[0].dial):
            _ask("arrival", found[0], record)
        return {"arrival": _only("arrival", found)}
    raise ValueError(f"found no column of arrival times; name it with {option('arrival')}")


def _service(
    free: list[Sample], later: list[Sample], spans: list[Sample], named: _Parts, record: Record
) -> _Parts:
    """Pick the columns that give the service and the wait. `later` are the moments."""
    # An 'Answer time' that does not follow the arrival is a wait. A 'Start' can be nothing else.
    called = [s for s in free if s.timed and s.is_called("start", "end") and s not in later]
    moments = later + [s for s in called if "waited" not in s.hints or s not in spans]
    lengths = [s for s in spans if s not in moments and not s.hints.keys() & _EXTRAS]
    found = {part: _best(part, moments) for part in ("start", "end")}
    found |= {part: _best(part, lengths) for part in ("service", "waited", "total")}
    missing = [part for part in ("start", "end") if part not in named]
    if len(later) == len(missing) and not (found["service"] or "service" in named):
        orders = [o for o in permutations(later) if len(o) < 2 or o[1].follows(o[0])]
        found |= {part: [s] for order in orders[:1] for part, s in zip(missing, order, strict=True)}
    guessed = _by_values(later, [s for s in lengths if not any(s in f for f in found.values())])
    unreadable = {part: _best(part, [s for s in free if not s.timed], False) for part in found}

    def merit(way: list[str]) -> tuple[int, bool, int]:
        """Prefer the columns that were named, then a way with the waits, then plain headings."""
        firsts = {part: have[part][0] for part in way if part not in named}
        clues = sum(s.hints.get(part) == CLUE or s in called for part, s in firsts.items())
        return len(named.keys() & way), len(way) > 1, -clues

    for others in ({}, guessed, unreadable):  # the last are the ones to complain about
        have = {part: found[part] or others.get(part, []) for part in found}
        have |= {part: [sample] for part, sample in named.items()}
        if ways := [way.split() for way in _WAYS.split(",") if all(map(have.get, way.split()))]:
            parts = {part: _only(part, have[part]) for part in max(ways, key=merit)}
            for part in (p for p in parts if others is guessed and not (found[p] or p in named)):
                _ask(part, parts[part], record)
            return parts
    why = "".join(f"{s.name!r} holds moments, not durations; " for s in _best("service", later))
    if len(later) == 1 and not (why or lengths):
        raise ValueError("two moments cannot tell the wait from the service; record its start too")
    raise ValueError(
        f"found no service times; {why}name a column of durations with {option('service')}, or "
        f"two of times with {option('start')} and {option('end')}"
    )


def _by_values(later: list[Sample], lengths: list[Sample]) -> dict[str, list[Sample]]:
    """Guess without headings: one service starts as another ends, and a wait is often zero."""
    if pairs := [(a, b) for a, b in permutations(later, 2) if b.follows(a) and not a.follows(b)]:
        handovers = [np.isin(a.values, b.values[a.values != b.values]).sum() for a, b in pairs]
        start, end = pairs[np.argmax(handovers)]
        return {"start": [start], "end": [end]}
    lengths = [s for s in lengths if s.timely and not s.dial]
    lengths.sort(key=lambda s: np.sum(s.values == 0))
    return {"service": lengths[:1], "waited": [s for s in lengths[1:] if 0 in s.values][-1:]}


def _others(free: list[Sample], durations: list[Sample], parts: _Parts) -> _Parts:
    """Find the dates, the outcome, the servers' names, and work that follows a call."""
    durations = [s for s in durations if s in free]
    labels = [s for s in free if (s.repeats and len(set(s.cells)) > 1) or not s.timed]
    outcomes = [s for s in labels if any(map(GAVE_UP.match, s.cells))]
    outcomes += [s for s in labels if "served" in s.hints and not s.timed]
    found = {"served": outcomes[:1], "gave_up": _best("gave_up", durations)}
    if (outcomes or "served" in parts) and "waited" not in parts:
        found["gave_up"] = found["gave_up"] or _best("waited", durations)[:1]
    for date, moment in (("date", "arrival"), ("start date", "start"), ("end date", "end")):
        if moment in parts:
            found[date] = _best(date, free, clues=False) or _best(date, labels)
    if "arrival" in parts and parts["arrival"].kind == Kind.CLOCK and not found["date"]:
        found["date"] = [s for s in free if s.repeats and s.bare_dates]
    service = parts["service"].name.lower() if "service" in parts else ""
    if service and "handl" not in service:  # a handle time includes the wrap-up
        found["wrap_up"] = _best("wrap_up", durations)
    if "talk" in service and parts.keys() & {"start", "waited"}:  # or it may be the wait
        found["hold"] = _best("hold", durations)
    found["server"] = _best("server", free)[:1]
    return {part: _only(part, found[part]) for part in found if found[part] and part not in parts}


def _question(sample: Sample, moment: bool, parts: _Parts, stated: bool, record: Record) -> None:
    """Ask about an unused column that looks like a wait, or like the service or more of it."""
    part: str = next((p for p in ("wrap_up", "hold", "waited") if p in sample.hints), "")
    service, length = parts.get("service"), sample.timely and not (moment or sample.hints)
    # Whether the end of a call comes before or after its wrap-up, the log does not say.
    serious = part == "wrap_up" and not service
    if service and "handl" in service.name.lower() and part in ("wrap_up", "hold"):
        record.notes.append(f"{sample.name!r} was taken to be a part of {service.name!r}.")
        return
    twin = moment and "start" in sample.hints and "start" in parts
    if twin and np.isnan(sample.values + parts["start"].values).all():
        record.doubts.append(
            f"{sample.name!r} seems to be another server's. Put all the starts in one column, and "
            f"the ends in one; or give {option('ignore', sample.name)}."
        )
    vague = service and headings.is_vague(service.name)
    waitlike = part == "hold" or (length and np.mean(sample.values == 0) > _OFTEN)
    if waitlike and not parts.keys() & _GIVE_WAITS:
        part = "waited"
    elif length and service and vague and np.any(sample.values < service.values):
        beside = "talk" in service.name.lower() or np.any(sample.values > service.values)
        part, serious = "wrap_up" if beside else "service", not stated
    if part and not (moment and part == "waited") and np.nansum(sample.values):
        flag = "end" if moment else "hold" if part == "wrap_up" and part in parts else part
        use, ignore = option(flag, sample.name), option("ignore", sample.name)
        (record.questions if serious else record.guesses).append(
            f"{sample.name!r} looks like {PARTS[part]}, and was not used. {use} uses it, and "
            f"{ignore} confirms that the other columns are enough."
        )

"""Serial dumps that label their numbers, such as `X: 12 Y: 34 Z: 56 uT` or `Raw:1,2,3`."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache

from ground.tables.calendar_text import STAMP
from ground.tables.units import unit_spelled

_STAMP = re.compile(rf"[^\d:=]{{0,20}}?({STAMP})(?![\d.])\]?(?: ->)?[\s,;]*")
_LEVEL = re.compile(
    r"\b(?:TRACE|DEBUG|INFO|NOTICE|WARN(?:ING)?|ERROR)\b\]?(?= +[-\d])|\b(?:DEBUG|INFO|WARN(?:ING)?)\b"
)
# MotionCal's `Raw:` line, which Adafruit's and PJRC's sketches print.
_MOTIONCAL = [
    f" {sensor} {axis}{unit}"
    for sensor, unit in (("acc", ""), ("gyro", ""), ("mag", " (0.1 uT)"))
    for axis in "xyz"
]
_NUMBER = re.compile(r"((?<![\w.^])[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?|\b(?:nan|inf|ovf)\b)")
_LABEL = re.compile(r"[:=][\s(\[]*$")
_LETTER = re.compile(r"[^\W\d_]")
_TRAILING_UNIT = re.compile(r"\s*([^\W\d][\w/^]*)(?:[\s,;]+|$)(?![\s:=])")


def recurring_labels(lines: Sequence[str]) -> list[str]:
    """The columns of a labelled dump, in order; none if the lines are an ordinary table."""
    records = [_record(line) for line in lines if _NUMBER.search(line)]
    counts = Counter(label for record in records for label in record)
    least = max(min(2, len(records)), max(counts.values(), default=0) / 4)
    labels = [label for label, count in counts.items() if count >= least]
    if 2 * sum(not record.keys().isdisjoint(labels) for record in records) <= len(records):
        return []
    # The first line of a capture is often only the tail of one, so the fullest line sets the order.
    fullest = [label for label in max(records, key=len) if label in labels]
    return fullest if len(fullest) == len(labels) else labels


def labelled_rows(lines: Iterable[tuple[int, str]], labels: list[str]) -> Iterator[tuple[int, list[str]]]:
    """A header, then the rows. Lines join in one row while their labels differ, as `Acc:` and `Mag:` do."""
    place = {label: at for at, label in enumerate(labels) if label not in ("time", "uptime")}
    row: dict[str, str] = {}
    first_line, last_place = 0, -1
    yield 0, labels
    for number, line in lines:
        record = _record(line)
        places = [place[label] for label in record if label in place]
        if not places:
            continue
        if row and places[0] <= last_place:
            yield first_line, [row.get(label, "") for label in labels]
            row = {}
        first_line, last_place = first_line if row else number, max(places)
        row = record | row
    if row:
        yield first_line, [row.get(label, "") for label in labels]


def _record(line: str) -> dict[str, str]:
    stamp = _STAMP.match(line)
    parts = _NUMBER.split(_LEVEL.sub("log:", line[stamp.end() :] if stamp else line))
    labels = _labels(tuple(parts[::2]))
    record = dict(zip(labels, parts[1::2], strict=False))
    return {"time": stamp[1]} | record if stamp and record else record


@lru_cache(maxsize=256)
def _labels(gaps: tuple[str, ...]) -> tuple[str, ...]:
    """A name for each number, from the text around the numbers; none if the line is not labelled."""
    first = next((at for at, gap in enumerate(gaps[:-1]) if _LABEL.search(gap) and _LETTER.search(gap)), None)
    if first is None or gaps[0].lstrip().startswith(("#", "%", "//")):
        return ()
    if first:  # A logger's prefix, as in `I (300) mag: x=1`. Its numbers are in brackets, unlike a table's.
        in_brackets = all(re.search(r"[(\[]\s*$", gap) for gap in gaps[:first])
        return (
            ("uptime", *(f"prefix {n}" for n in range(1, first)), *_labels(gaps[first:]))
            if in_brackets
            else ()
        )
    sizes: list[int] = []
    stems: list[str] = []
    units: list[str] = []
    for at, gap in enumerate(gaps):
        if at and (unit := _TRAILING_UNIT.match(gap)) and (unit_spelled(unit[1]) or "/" in unit[1]):
            units += [f" ({unit[1]})"] * (len(stems) - len(units))
            gap = gap[unit.end() :]
        if at < len(gaps) - 1:
            if _LABEL.search(gap):
                stems.append(" ".join(re.sub(r'[:=,;|{}"]|[(\[]\s*$|^\s*[)\]]', " ", gap).split()))
                sizes.append(0)
            sizes[-1] += 1
    units += [""] * (len(stems) - len(units))
    labels: list[str] = []
    for stem, size, unit_text in zip(_with_sensor(stems), sizes, units, strict=True):
        suffixes = {1: [""], 3: [" x", " y", " z"]}.get(size) or [f" {n + 1}" for n in range(size)]
        if (stem, size) == ("Raw", 9):
            stem, suffixes = "MotionCal", _MOTIONCAL
        labels += [f"{stem}{suffix}{unit_text}" for suffix in suffixes]
    # A label that comes again in the line must not hide the first.
    return tuple(label + f" #{at + 1}" * (label in labels[:at]) for at, label in enumerate(labels))


def _with_sensor(stems: Sequence[str]) -> Iterator[str]:
    """In `Mag X: 1 Y: 2 Z: 3`, the word Mag belongs to all three."""
    sensor = ""
    for stem in stems:
        if stem.lower() in ("y", "z"):
            yield sensor + stem
        else:
            sensor = stem[:-1] if stem.lower().endswith(" x") else ""
            yield stem

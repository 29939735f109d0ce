"""The four formats of an OMM. Each reader finds the keywords and values of every message in the text."""

import csv
import io
import json
import re
from xml.parsers import expat

from astro.element_files.embedded import tles_in_json
from astro.element_files.entries import Entry
from astro.element_files.omm import keyword, omm_entry
from userfiles import InputError

__all__ = ["is_kvn", "read_csv", "read_json", "read_kvn", "read_xml"]

_MOST_LINES_ABOVE_HEADER = 50
_TELLTALE_KEYWORDS = {"EPOCH", "MEAN_MOTION", "ECCENTRICITY", "INCLINATION", "NORAD_CAT_ID", "X_DOT"}
_MEND = "Download the file again."


def read_csv(text: str) -> list[Entry]:
    """Empty if no line near the top is an OMM header."""
    for index, line in enumerate(text.split("\n", _MOST_LINES_ABOVE_HEADER)[:_MOST_LINES_ABOVE_HEADER]):
        for separator in ",;\t|":
            header = [keyword(cell.replace('"', "")) for cell in line.split(separator)]
            if len(_TELLTALE_KEYWORDS.intersection(header)) >= 2:
                return _csv_rows(text.split("\n", index)[-1], index, separator, header)
    return []


def _csv_rows(table: str, lines_above: int, separator: str, header: list[str]) -> list[Entry]:
    for key in header:
        if key and header.count(key) > 1:
            raise InputError(f"line {lines_above + 1}: two columns are named {key[:40]}. Delete one.")
    width = max(column for column, key in enumerate(header, start=1) if key)
    rows = csv.reader(io.StringIO(table), delimiter=separator, skipinitialspace=True, strict=True)
    entries: list[Entry] = []
    try:
        header_cells = [cell.strip() for cell in next(rows)]
        for row in rows:
            cells = [cell.strip() for cell in row]
            values = dict(zip(header, cells, strict=False))
            if not any(cells) or cells[0].startswith("#") or cells == header_cells:
                continue
            if not entries and len(cells) >= width and not re.search(r"\d\d", "".join(cells)):
                continue  # a row of units
            where = f"line {lines_above + rows.line_num}"
            if len(cells) >= width and not any(cells[width:]):
                entries.append(omm_entry(where, values))
            else:
                problem = f"the row has {len(cells)} cells, but the header has {width}. Mend or delete it."
                entries.append(Entry(where, values.get("OBJECT_NAME", ""), 0, None, problem))
    except csv.Error as error:
        raise InputError(f"line {lines_above + rows.line_num}: broken CSV: {error}. {_MEND}") from None
    return entries


def read_json(text: str) -> list[Entry]:
    try:
        document = json.loads(text, parse_float=str, parse_int=str)
    except json.JSONDecodeError as error:
        raise InputError(
            f"line {error.lineno}, column {error.colno}: broken JSON: {error.msg}. {_MEND}"
        ) from None
    except RecursionError:
        raise InputError(f"the JSON is nested too deeply to be an OMM. {_MEND}") from None
    if "MEAN_MOTION" not in text.upper() and (entries := tles_in_json(document)):
        return entries
    messages = [
        {keyword(key): str(value).strip() for key, value in record.items() if value is not None}
        for record in (document if isinstance(document, list) else [document])
        if isinstance(record, dict)
    ]
    if all(_TELLTALE_KEYWORDS.isdisjoint(values) for values in messages):
        return []
    return [omm_entry(f"record {count}", values) for count, values in enumerate(messages, start=1)]


def is_kvn(text: str) -> bool:
    return bool(re.search(r"(?im)^[ \t]*(CCSDS_OMM_VERS|EPOCH|MEAN_MOTION)[ \t]*=", text))


def read_kvn(text: str) -> list[Entry]:
    messages: list[tuple[int, dict[str, str]]] = []
    for row, line in enumerate(text.split("\n"), start=1):
        before, equals, value = line.partition("=")
        key = keyword(before)
        if not equals or key.startswith(("COMMENT", "#")):
            continue
        # Where the version lines have been left out, a repeated keyword begins the next message.
        if not messages or key == "CCSDS_OMM_VERS" or key in messages[-1][1]:
            messages.append((row, {}))
        messages[-1][1][key] = value.strip()
    return [
        omm_entry(f"message at line {row}", values)
        for row, values in messages
        if "OBJECT_NAME" in values or not _TELLTALE_KEYWORDS.isdisjoint(values)
    ]


def read_xml(text: str) -> list[Entry]:
    document = text.lstrip()
    lines_above = text.count("\n", 0, len(text) - len(document))
    parser = expat.ParserCreate()
    messages: list[tuple[int, dict[str, str]]] = []
    characters: list[str] = []

    def local_name(tag: str) -> str:
        return tag.rpartition(":")[2].upper()

    def start(tag: str, _: object) -> None:
        characters.clear()
        if local_name(tag) == "SEGMENT":
            messages.append((lines_above + parser.CurrentLineNumber, {}))

    def end(tag: str) -> None:
        if messages:
            messages[-1][1][local_name(tag)] = "".join(characters).strip()
        characters.clear()

    def refuse_doctype(*_: object) -> None:
        # Entities, which can expand without limit or read other files, are declared only inside one.
        raise InputError("an OMM has no DOCTYPE or entities, and this file has. Delete the DOCTYPE.")

    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler = characters.append
    parser.StartDoctypeDeclHandler = refuse_doctype
    try:
        parser.Parse(document, True)
    except expat.ExpatError as error:
        cause = expat.ErrorString(error.code)
        raise InputError(f"line {lines_above + error.lineno}: broken XML: {cause}. {_MEND}") from None
    return [omm_entry(f"message at line {row}", values) for row, values in messages]

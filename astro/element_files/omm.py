"""The meaning of an Orbit Mean-Elements Message's keywords (CCSDS 502.0), whatever format carried them."""

import math
import re
import time
from collections.abc import Mapping
from dataclasses import replace

from astro.element_files.entries import Entry, catalog_number
from astro.element_files.state import STATE_KEYWORDS, state_elements
from astro.elements import Elements
from astro.mean_elements import USUAL_BSTAR
from astro.timescales import format_utc, parse_utc
from userfiles import InputError

__all__ = ["as_omm", "keyword", "omm_entry"]

_NUMBERS = {
    "MEAN_MOTION": "mean_motion_rev_day",
    "ECCENTRICITY": "eccentricity",
    "INCLINATION": "inclination_deg",
    "RA_OF_ASC_NODE": "node_deg",
    "ARG_OF_PERICENTER": "perigee_deg",
    "MEAN_ANOMALY": "mean_anomaly_deg",
    "BSTAR": "bstar",
}
_UNKNOWN = "UNKNOWN"
# Elements of another theory or frame would propagate without complaint, to the wrong place.
_CONVENTIONS = {
    "MEAN_ELEMENT_THEORY": ("SGP4", "SGP/SGP4", "SGP4/SDP4", "SDP4", "TLE"),
    "EPHEMERIS_TYPE": ("0", "2", "3", "0.0", "SGP4"),
    "CENTER_NAME": ("EARTH",),
    "REF_FRAME": ("TEME", "TEME OF DATE"),
    "TIME_SYSTEM": ("UTC",),
}


def keyword(text: str) -> str:
    return "_".join(text.upper().split())


def omm_entry(where: str, values: Mapping[str, str]) -> Entry:
    name = " ".join(values.get("OBJECT_NAME", "").split())
    name = "" if name == _UNKNOWN else name
    number_text = values.get("NORAD_CAT_ID") or "0"
    number = catalog_number(number_text)
    epoch_s = None
    try:
        epoch_s = _epoch_utc_s(values)
        if number is None:
            raise InputError(f"NORAD_CAT_ID is {number_text[:40]!r}, and must be a whole number.")
        if "MEAN_MOTION" not in values and not values.keys().isdisjoint(STATE_KEYWORDS):
            return _state_entry(where, name, number, epoch_s, values)
        _check_conventions(values)
        numbers = {field: _number(values, key) for key, field in _NUMBERS.items()}
    except InputError as error:
        return Entry(where, name, number or 0, epoch_s, str(error))
    return Entry(where, name, number, epoch_s, Elements(epoch_s, **numbers, catalog_number=number, name=name))


def _state_entry(where: str, name: str, number: int, clock_s: float, values: Mapping[str, str]) -> Entry:
    if values.get("CENTER_NAME", "EARTH").upper() != "EARTH":
        raise InputError(f"CENTER_NAME is {values['CENTER_NAME'][:40]!r}, not EARTH.")
    state = [_number(values, key) for key in STATE_KEYWORDS]
    bstar = _number(values, "BSTAR") if values.get("BSTAR") else USUAL_BSTAR
    fitted = state_elements(
        clock_s, state, values.get("REF_FRAME", ""), values.get("TIME_SYSTEM") or "UTC", bstar
    )
    return Entry(where, name, number, fitted.epoch_utc_s, replace(fitted, catalog_number=number, name=name))


def as_omm(elements: Elements) -> str:
    """In KVN, with every keyword that CCSDS 502.0-B-2 requires, in its order."""
    usual = {key: accepted[0] for key, accepted in _CONVENTIONS.items()}
    numbers = {key: repr(float(getattr(elements, field))).upper() for key, field in _NUMBERS.items()}
    bstar = numbers.pop("BSTAR")
    values = {
        "CCSDS_OMM_VERS": "2.0",
        "CREATION_DATE": format_utc(round(time.time())),
        "ORIGINATOR": "CUBESAT-ACDS",
        "OBJECT_NAME": elements.name or _UNKNOWN,
        "OBJECT_ID": _UNKNOWN,
        **{key: usual[key] for key in ("CENTER_NAME", "REF_FRAME", "TIME_SYSTEM", "MEAN_ELEMENT_THEORY")},
        "EPOCH": format_utc(elements.epoch_utc_s),
        **numbers,
        "EPHEMERIS_TYPE": usual["EPHEMERIS_TYPE"],
        "CLASSIFICATION_TYPE": "U",
        "NORAD_CAT_ID": elements.catalog_number,
        "ELEMENT_SET_NO": 999,
        "REV_AT_EPOCH": 0,
        "BSTAR": bstar,
        "MEAN_MOTION_DOT": 0.0,  # SGP4 uses neither derivative.
        "MEAN_MOTION_DDOT": 0.0,
    }
    return "".join(f"{key} = {value}\n" for key, value in values.items())


def _required(values: Mapping[str, str], key: str) -> str:
    if not values.get(key):
        raise InputError(f"{key} is missing, and SGP4 needs it. Add it, or download the elements again.")
    return values[key]


def _epoch_utc_s(values: Mapping[str, str]) -> float:
    text = _required(values, "EPOCH")
    try:
        return parse_utc(text)
    except InputError as error:
        raise InputError(f"EPOCH {error}") from None


def _number(values: Mapping[str, str], key: str) -> float:
    text = _required(values, key)
    # A unit may follow in brackets. These files never group thousands, so a comma is a decimal one.
    digits = re.sub(r"\[[^\[\]]*\]$", "", text).replace(",", ".").replace("\N{MINUS SIGN}", "-")
    try:
        value = float(digits)
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise InputError(f"{key} is {text[:40]!r}, and must be a number.")
    return value


def _check_conventions(values: Mapping[str, str]) -> None:
    for key, accepted in _CONVENTIONS.items():
        if values.get(key) and values[key].upper() not in accepted:
            raise InputError(f"{key} is {values[key][:40]!r}, not {accepted[0]}. Use ordinary SGP4 elements.")

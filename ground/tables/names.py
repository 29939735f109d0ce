"""What a column's name says: its sensor, its axis and its unit."""

import re
from typing import NamedTuple

from ground.tables.units import unit_spelled, with_joined_prefix, with_plain_micro

_MAGNETIC = r"[bhm]|mag|magn|magnet\w*|magfield|[bh]?field|mtm|mgm|tam|compass|flux(?:gate)?"
_OTHER_SENSOR = (
    r"[agvw]|acc\w*|gyr\w*|omega|rates?|ang\w*|suns?|light|css|pos\w*|vel\w*|lat\w*|lon\w*|alt\w*|temp|temperature"
    r"|dipole|moment|am|torque\w*|mtq|coil|current|bias|offset|sigma|std|err\w*|residual|innov\w*|quat\w*|euler"
    r"|roll|pitch|yaw|heading|deg|rad|dps|rpm|km|grav\w*|norm|total|magnitude"
)
_MODEL = r"igrf|wmm|model\w*|true|truth|ref|reference|expected|predicted|est|estimated?|cmd|commanded|target"
_STEM = rf"(?:raw)?(?:{_MAGNETIC}|[agvw]|acc|accel|gyro?|raw|cal)(?:raw|cal)?"
_JOINED_AXIS = re.compile(
    rf"(?P<stem>{_STEM})(?P<axis>[xyz])|(?P<axis_first>[xyz])(?P<stem_last>{_STEM}|axis)"
)
_UNIT_IN_CAPITALS = re.compile(r"(?<![a-z])([num])(T|G|Tesla|Gauss|Gs)(?![a-z])")


class Name(NamedTuple):
    sensor: tuple[str, ...]  # The words left when the axis and the unit are taken out.
    axis: str | None  # x, y, z, or a closing digit
    unit: str | None

    @property
    def is_magnetic(self) -> bool:
        return self.unit not in (None, "counts") or self._says(_MAGNETIC)

    @property
    def is_other_sensor(self) -> bool:
        # In "mag_a_x" the letter tells two magnetometers apart; in "a_x" it is the accelerometer.
        named = any(len(word) > 1 and re.fullmatch(_MAGNETIC, word) for word in self.sensor)
        return any(re.fullmatch(_OTHER_SENSOR, word) for word in self.sensor if len(word) > 1 or not named)

    @property
    def is_model(self) -> bool:
        return self._says(_MODEL)

    def _says(self, pattern: str) -> bool:
        return any(re.fullmatch(pattern, word) for word in self.sensor)


def words_of(name: str) -> list[str]:
    """`MagX_raw (µT)` gives mag, x, raw, ut."""
    name = re.sub(
        r"(?<![a-zA-Z])x ?(?=1?0[\d.^ ]*\W*(?:[a-zA-Z]*[TG]|$)|10+$)", "", with_plain_micro(name[:200])
    )  # A factor's x.
    name = _UNIT_IN_CAPITALS.sub(lambda unit: f" {unit[0].lower()} ", name)
    name = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[XYZ])(?=[A-Z][a-z])", " ", name).lower()
    return re.findall(r"[^\W\d_]+|\d+", with_joined_prefix(name))


def parse_name(name: str) -> Name:
    words: list[str] = []
    for word in words_of(name):
        joined = _JOINED_AXIS.fullmatch(word)
        words += [part for part in joined.groups() if part] if joined else [word]
    # A lone g or t that leads the name is a gyro or a time.
    spelled = [word for at, word in enumerate(words) if unit_spelled(word) and (at or len(word) > 1)]
    sensor = [word for word in words if (word not in spelled or word == "raw") and word != "axis"]
    axes = [word for word in sensor if word in ("x", "y", "z")] or [w for w in sensor[-1:] if w.isdecimal()]
    axis = axes[-1] if axes else None
    if axis:
        del sensor[len(sensor) - 1 - sensor[::-1].index(axis)]
    # "Raw" often means only uncalibrated, so any true unit outranks it.
    unit = min(map(unit_spelled, spelled), key=lambda unit: unit == "counts", default=None)
    if re.search(r"[(\[_ ]m(?:[/_]s\S*)?[)\]]?$", name):
        return Name((*sensor, "position"), axis, None)  # In metres.
    if re.search(r"[(\[]m?g[)\]]", name) and not any(re.fullmatch(_MAGNETIC, word) for word in sensor):
        return Name((*sensor, "acceleration"), axis, None)
    return Name(tuple(sensor), axis, unit)

"""Profile tables that describe the spacecraft as its builders believe it to be."""

import math
from collections.abc import Sequence
from typing import Annotated, ClassVar, Literal, NamedTuple

from msgspec import Meta

from astro.dipole import along_axis
from astro.vectors import Vec3, add, scale, unit
from mission.control import Cycle
from mission.declare import IDENTITY_MATRIX, Direction, FieldNt, Matrix, PositionMm, Section, means, within
from userfiles import InputError

AXES = "xyz"
MAX_CORES_PER_AXIS = MAX_PANELS = 8
MAX_LIGHT_SENSORS = 16
FACE_NORMALS = tuple(along_axis(face // 2, -1.0 if face % 2 else 1.0) for face in range(6))
ANY_TIME = -1.0

_Length = Annotated[float, within(0.01, 10)]
Size = tuple[_Length, _Length, _Length]
_Moment = Annotated[float, within(1e-6, 1e4)]
_Product = Annotated[float, within(-1e4, 1e4)]
_CoreDipoles = Annotated[tuple[Annotated[float, within(1e-7, 100)], ...], Meta(max_length=MAX_CORES_PER_AXIS)]
_Cone = Annotated[float, within(1, 179)]
_Gain = Annotated[float, within(0.2, 5)]
_PerAm2 = Annotated[float, within(-1e8, 1e8)]
_FieldPerAm2 = tuple[_PerAm2, _PerAm2, _PerAm2]
_ARC_CORES = (0.022, 0.022, 0.00011, 0.00011)


class Panel(NamedTuple):
    area_m2: Vec3  # Along its normal.
    centre_m: Vec3


class Spacecraft(Section):
    """The kind of actuator, and mass properties about the centre of mass in body axes."""

    actuators: Annotated[
        Literal["lpmt", "rods"],
        means("The kind of actuator that is fitted. Describe it in [lpmt] or [rods]."),
    ] = "lpmt"
    inertia_kg_m2: Annotated[
        tuple[_Moment, _Moment, _Moment], means("The moments of inertia about x, y and z.")
    ] = (
        2.217e-3,
        2.536e-3,
        2.536e-3,
    )
    inertia_products_kg_m2: Annotated[
        tuple[_Product, _Product, _Product],
        means("The inertia tensor's xy, xz and yz elements, signed as in the matrix."),
    ] = (0.0, 0.0, 0.0)

    size_m: Annotated[Size, means("The body's length along x, y and z.")] = (0.1135, 0.1, 0.1)
    mass_offset_mm: Annotated[
        float, within(0, 500, "How far the centre of mass may be from the body's centre.")
    ] = 2.0
    residual_dipole_Am2: Annotated[
        float, within(0, 10, "The satellite's own magnetism, with the actuators at rest.")
    ] = 1e-5
    panel_areas_m2: Annotated[
        Annotated[tuple[Annotated[float, within(1e-4, 10)], ...], Meta(max_length=MAX_PANELS)],
        means(
            "The area of each deployed panel. Panels catch air and light on both sides, and cast no shade."
        ),
    ] = ()
    panel_normals: Annotated[
        tuple[Direction, ...], means("The direction that each deployed panel faces.")
    ] = ()
    panel_centres_mm: Annotated[
        tuple[PositionMm, ...], means("The centre of each deployed panel, from the body's centre.")
    ] = ()

    def check(self) -> None:
        if not len(self.panel_areas_m2) == len(self.panel_normals) == len(self.panel_centres_mm):
            raise InputError(
                "spacecraft.panel_areas_m2, panel_normals and panel_centres_mm must each have one entry for each panel."
            )
        if any(math.hypot(*normal) < 1e-6 for normal in self.panel_normals):
            raise InputError("one of spacecraft.panel_normals has no direction. Give one, such as [0, 0, 1].")

    def panels(self) -> list[Panel]:
        return [
            Panel(scale(normal, area_m2 / math.hypot(*normal)), scale(centre_mm, 1e-3))
            for area_m2, normal, centre_mm in zip(
                self.panel_areas_m2, self.panel_normals, self.panel_centres_mm, strict=True
            )
        ]

    def inertia_tensor(self) -> Matrix:
        xx, yy, zz = self.inertia_kg_m2
        xy, xz, yz = self.inertia_products_kg_m2
        return ((xx, xy, xz), (xy, yy, yz), (xz, yz, zz))


class PlannedOrbit(Section):
    """The planned orbit. Elements, where there are any, take its place."""

    altitude_km: Annotated[float, within(200, 2000, "Height above the equator. Of an ellipse, the mean.")] = (
        600.0
    )
    perigee_km: Annotated[float, within(0, 2000, "The lowest height, for an ellipse; 0 for a circle.")] = 0.0
    apogee_km: Annotated[
        float, within(0, 2000, "The greatest height. With the perigee, it sets `altitude_km`.")
    ] = 0.0
    inclination_deg: Annotated[
        float,
        within(0, 180, "The orbit's tilt from the equator: 51.6 from the ISS, about 98 if sun-synchronous."),
    ] = 90.0
    node_local_time_h: Annotated[
        float,
        within(
            ANY_TIME, 24, "Mean local time of the northbound equator crossing; -1 draws one for each run."
        ),
    ] = ANY_TIME

    @property
    def lowest_km(self) -> float:
        return self.perigee_km or self.altitude_km

    def check(self) -> None:
        if (self.perigee_km or self.apogee_km) and not 200 <= self.perigee_km <= self.apogee_km:
            raise InputError(
                f"orbit.perigee_km is {self.perigee_km:g} and orbit.apogee_km is {self.apogee_km:g}. "
                "Give both, as heights above the ground of at least 200, with the perigee the lower."
            )
        if ANY_TIME < self.node_local_time_h < 0:
            raise InputError("orbit.node_local_time_h must be from 0 to 24, or -1 for any.")


class Core(NamedTuple):
    axis: int
    slot: int
    dipole_Am2: float
    position_m: Vec3
    name: str

    @property
    def neutral(self) -> int:
        return neutral_polarity(self.slot)


def neutral_polarity(slot: int) -> int:
    """At rest an axis's cores go + - + -, so that twins cancel and their field is always the same."""
    return -1 if slot % 2 else 1


class Lpmt(Section):
    """Low-power magnetic torquers: permanent magnets, each flipped by its axis's capacitor."""

    noun: ClassVar[str] = "cores"
    usual_samples: ClassVar[int] = 30

    x_Am2: Annotated[
        _CoreDipoles,
        means("The dipole of each core along x. List the two cores of a pair next to each other."),
    ] = _ARC_CORES
    y_Am2: Annotated[_CoreDipoles, means("The dipole of each core along y.")] = _ARC_CORES
    z_Am2: Annotated[_CoreDipoles, means("The dipole of each core along z.")] = _ARC_CORES
    positions_mm: Annotated[
        tuple[PositionMm, ...],
        means("Each core's centre from the magnetometer, x cores first. Empty: side by side, 6 cm away."),
    ] = ()
    charge_s: Annotated[float, within(0.05, 120, "Time that a capacitor takes to charge.")] = 6.0
    flip_energy_mj: Annotated[float, within(0.01, 1e5, "The energy used to flip one core.")] = 14.0
    power_cap_mw: Annotated[
        float, within(1e-3, 1e7, "The most that pulses of the large cores may draw, on average.")
    ] = 2.0

    def dipoles_by_axis(self) -> tuple[tuple[float, ...], ...]:
        return (self.x_Am2, self.y_Am2, self.z_Am2)

    def check_with(self, cycle: Cycle, calibration: "Calibration") -> None:
        """Raises InputError if they are fitted, and cannot work with these."""
        count = sum(map(len, self.dipoles_by_axis()))
        if count == 0:
            raise InputError(
                f"there are no actuators. List cores in {', '.join(f'lpmt.{a}_Am2' for a in AXES)}."
            )
        for key, rows in (
            ("lpmt.positions_mm", self.positions_mm),
            ("calibration.core_field_nT", calibration.core_field_nT),
        ):
            if rows and len(rows) != count:
                raise InputError(f"{key} has {len(rows)} rows for {count} cores. Give one for each, or none.")
        if any(math.hypot(*position) < 5 for position in self.positions_mm):
            raise InputError("lpmt.positions_mm puts a core within 5 mm of the magnetometer. The unit is mm.")
        if cycle.period_s < cycle.window_s + self.charge_s:
            raise InputError(
                f"cycle.period_s is {cycle.period_s:g}, but the quiet window takes {cycle.window_s:g} s "
                f"and lpmt.charge_s is {self.charge_s:g}. Lengthen it, or shorten them."
            )

    def has_axis(self, axis: int) -> bool:
        return bool(self.dipoles_by_axis()[axis])

    def strongest_Am2(self) -> list[float]:
        return [sum(axis) for axis in self.dipoles_by_axis()]

    def pointing_Am2(self) -> list[float]:
        """The most on each axis, from the verniers."""
        return [
            sum(axis[slot] for slot in vernier_slots(axis) or range(len(axis)))
            for axis in self.dipoles_by_axis()
        ]

    def usual_residual_Am2(self) -> float:
        """Twin cores never quite cancel."""
        return 0.002 * max(self.strongest_Am2())

    def working_s(self, ease: float) -> float:
        """The time that they need between quiet windows: the least at an `ease` of 0, and the usual at 1."""
        return self.charge_s + ease

    def cores(self) -> list[Core]:
        cores: list[Core] = []
        for axis, dipoles in enumerate(self.dipoles_by_axis()):
            for slot, dipole in enumerate(dipoles):
                x, y, z = self.positions_mm[len(cores)] if self.positions_mm else _usual_position(axis, slot)
                cores.append(Core(axis, slot, dipole, (x / 1e3, y / 1e3, z / 1e3), f"{AXES[axis]}{slot + 1}"))
        return cores

    def places(self) -> dict[str, tuple[int, int]]:
        """Each one's axis and slot, by name."""
        return {f"core {core.name}": (core.axis, core.slot) for core in self.cores()}

    def description(self) -> dict[str, object]:
        return {"cores": [core._asdict() for core in self.cores()]}


def vernier_slots(dipoles_Am2: Sequence[float]) -> list[int]:
    """Of one axis's cores, those that are far weaker than the largest."""
    return [slot for slot, dipole in enumerate(dipoles_Am2) if dipole < 0.2 * max(dipoles_Am2)]


def _usual_position(axis: int, slot: int) -> PositionMm:
    along_then_across = (55.0, 8.0 + 5.0 * slot, 12.0)
    return (along_then_across[-axis], along_then_across[1 - axis], along_then_across[2 - axis])


class Sensors(Section):
    """Which sensors are fitted, and how good the flight software takes them to be."""

    magnetometer_noise_nT: Annotated[
        float, within(1, 1e4, "The magnetometer's noise on one axis of one sample, 1 sigma.")
    ] = 200.0
    light: Annotated[
        bool, means("Whether light sensors are fitted. Each reads the cosine of the Sun's angle.")
    ] = True
    light_normals: Annotated[
        Annotated[tuple[Direction, ...], Meta(min_length=1, max_length=MAX_LIGHT_SENSORS)],
        means("The direction that each light sensor faces. The default is +x, -x, +y, -y, +z and -z."),
    ] = FACE_NORMALS
    light_full_scale_suns: Annotated[float, within(0.01, 10, "The light that reads as full scale.")] = 1.25
    light_noise_suns: Annotated[
        float, within(1e-4, 0.5, "The noise of one light reading, as a share of full Sun, 1 sigma.")
    ] = 0.01
    gyro: Annotated[bool, means("Whether a three-axis gyro is fitted.")] = False
    gyro_noise_deg_s: Annotated[float, within(1e-6, 10, "The noise of one gyro reading, 1 sigma.")] = 0.1
    gyro_bias_deg_s: Annotated[
        float, within(0, 50, "The gyro bias that is left after calibration, 1 sigma.")
    ] = 0.5
    horizon: Annotated[
        bool,
        means(
            "Whether a spinner has two horizon sensors, which signal as they sweep across the Earth's edge."
        ),
    ] = False
    horizon_cone_deg: Annotated[
        tuple[_Cone, _Cone],
        means("The direction in which each horizon sensor looks, as an angle from +x towards +y."),
    ] = (45.0, 135.0)
    horizon_height_km: Annotated[
        float, within(0, 100, "The height of the infrared horizon that those sensors see.")
    ] = 40.0
    ideal_attitude: Annotated[
        bool, means("True attitude and rate, in place of the filter. Simulation only.")
    ] = False

    def check(self) -> None:
        if any(math.hypot(*normal) < 0.1 for normal in self.light_normals):
            raise InputError("sensors.light_normals has a row of zeros. Each row is a direction.")

    def light_names(self) -> list[str]:
        """As `+x` for the only sensor on a face; otherwise numbered from 1."""
        faces = [unit(normal) for normal in self.light_normals]
        return [
            "+-"[FACE_NORMALS.index(face) % 2] + AXES[FACE_NORMALS.index(face) // 2]
            if face in FACE_NORMALS and faces.count(face) == 1
            else f"#{number}"
            for number, face in enumerate(faces, 1)
        ]


class Calibration(Section):
    """Sensor corrections. The field is matrix x (reading - offset - the actuators' own field)."""

    offset_nT: Annotated[FieldNt, means("What the magnetometer reads in zero field (hard iron).")] = (
        0.0,
        0.0,
        0.0,
    )
    matrix: Annotated[
        Matrix, means("The correction for the magnetometer's gains and for nearby iron (soft iron).")
    ] = IDENTITY_MATRIX
    core_field_nT: Annotated[
        tuple[FieldNt, ...],
        means("Each core's field at the magnetometer when positive. Empty: worked out from its position."),
    ] = ()
    rod_field_nT_per_Am2: Annotated[
        tuple[_FieldPerAm2, ...],
        means(
            "The field of the x, y and z rods at the magnetometer, per unit of dipole. Empty: worked out from "
            "their positions."
        ),
    ] = ()
    light_gains: Annotated[
        tuple[_Gain, ...],
        means("Each light sensor's response over nominal. A list of ones suits any number."),
    ] = (1.0, 1.0, 1.0, 1.0, 1.0, 1.0)
    on_board: Annotated[bool, means("Find a large offset in flight, and use `learnt_offset_nT`.")] = True
    learnt_offset_nT: Annotated[
        FieldNt,
        means("The offset found in flight, which adds to `offset_nT`. Uploading a calibration clears it."),
    ] = (0.0, 0.0, 0.0)

    @property
    def learnt_in_use_nT(self) -> Vec3:
        return self.learnt_offset_nT if self.on_board else (0.0, 0.0, 0.0)

    @property
    def whole_offset_nT(self) -> Vec3:
        return add(self.offset_nT, self.learnt_in_use_nT)

"""The simulator's table of a profile. Flight code may not import this module."""

import math
from typing import Annotated, Literal

from msgspec import Meta
from msgspec.structs import replace

from mission.chips import CHOICES
from mission.declare import Degrees, Section, means, within
from userfiles import InputError

_Chip = Literal[*CHOICES]  # type: ignore[valid-type]
_Rate = Annotated[float, within(-180, 180)]
_Length = Annotated[float, within(0.01, 10)]
_Push = Annotated[float, within(-1, 1)]
_Field = Annotated[float, within(-1e6, 1e6)]


class Truth(Section):
    """The truth model, drawn for each run from its seed. The flight software never sees these values."""

    orbits: Annotated[float, within(0.01, 1500, "The length of a run, unless the command line sets it.")] = (
        25.0
    )
    date: Annotated[str, means("The day of a run; the time of day is random.")] = "2027-03-01"
    tipoff_deg_s: Annotated[
        float, within(0, 180, "The rate about each axis at deployment, with random signs.")
    ] = 5.0
    tipoff: Annotated[
        Literal["each-axis", "up-to"],
        means("`up-to`: a uniform random size below that, in a random direction."),
    ] = "each-axis"
    start_aligned: Annotated[bool, means("Start at the target attitude and rate, cores neutral.")] = False
    start_turn_deg: Annotated[
        tuple[Degrees, Degrees, Degrees],
        means("With `start_aligned`: turns about x, y, then z off the target."),
    ] = (0.0, 0.0, 0.0)
    start_rate_deg_s: Annotated[
        tuple[_Rate, _Rate, _Rate], means("With `start_aligned`: body rate relative to the target.")
    ] = (0.0, 0.0, 0.0)
    elements_loaded: Annotated[bool, means("The flight software starts with orbital elements.")] = True
    bus_V: Annotated[float, within(0, 100, "The bus voltage.")] = 7.5
    magnetometer_chip: Annotated[
        _Chip, means("The one on the emulated board of `--wire`, unless `board.magnetometer` names one.")
    ] = "hmc5843"
    radio_baud: Annotated[int, within(0, 10_000_000, "The radio's true bit rate; 0 for `link.air_baud`.")] = 0
    radio_loss_percent: Annotated[float, within(0, 100, "The share of frames lost, each way.")] = 0.0
    station_deg: Annotated[
        Annotated[tuple[Degrees, ...], Meta(max_length=2)],
        means("A ground station's latitude and east longitude. The link then works only during passes."),
    ] = ()
    station_mask_deg: Annotated[float, within(0, 80, "The least elevation at which it can work.")] = 5.0

    flight_like: Annotated[
        bool, means("False switches off every error that is marked flight-like below, whatever its size.")
    ] = True
    inertia_product_percent: Annotated[
        float,
        within(
            0,
            10,
            "Flight-like: products of inertia that the profile does not know, as a share of the moments, 1 "
            "sigma.",
        ),
    ] = 1.0
    magnetometer_gain_percent: Annotated[
        float, within(0, 20, "Flight-like: the magnetometer's gain error on each axis, 1 sigma.")
    ] = 1.0
    magnetometer_mounting_deg: Annotated[
        float, within(0, 20, "Flight-like: the magnetometer's mounting error about each axis, 1 sigma.")
    ] = 0.5
    magnetometer_drift_nT: Annotated[
        float,
        within(
            0,
            1e5,
            "Flight-like: the change of the magnetometer's offset from cold to warm, per axis, 1 sigma.",
        ),
    ] = 300.0
    warming_s: Annotated[
        float, within(1, 1e5, "The lag with which that offset follows sunlight and eclipse.")
    ] = 1200.0
    panel_field_nT: Annotated[
        float,
        within(
            0, 1e5, "Flight-like: each face's current at the magnetometer in full Sun, per axis, 1 sigma."
        ),
    ] = 300.0
    panel_dipole_percent: Annotated[
        float, within(0, 1000, "Flight-like: each face's dipole in full Sun, of the residual dipole.")
    ] = 10.0
    light_mounting_deg: Annotated[
        float, within(0, 20, "Flight-like: each light sensor's tilt each way, 1 sigma.")
    ] = 1.0
    light_falloff: Annotated[
        float, within(0, 1, "Flight-like: the share of light lost edge on. The loss starts at 60 degrees.")
    ] = 1.0
    density_day_over_night: Annotated[
        float, within(1, 20, "Flight-like: how many times denser the air is by day than by night, at 500 km.")
    ] = 4.0
    density_wander_percent: Annotated[
        float, within(0, 100, "Flight-like: the air's slow change, 1 sigma.")
    ] = 15.0
    clock_error_s: Annotated[
        float, within(0, 1e4, "Flight-like: the error of the on-board clock at the start, 1 sigma.")
    ] = 3.0
    clock_drift_ppm: Annotated[float, within(0, 1e3, "Flight-like: the on-board clock's drift, 1 sigma.")] = (
        20.0
    )

    inertia_error_percent: Annotated[
        float, within(0, 20, "The most that each true moment of inertia differs from the profile's.")
    ] = 2.0
    coil_signs: Annotated[
        tuple[Literal[1, -1], ...],
        means("How each coil is really wound. By default, as `rods.coil_signs` says."),
    ] = ()
    actuator_error_percent: Annotated[
        float,
        within(0, 50, "The most that each rod's or core pair's true strength differs from the profile's."),
    ] = 5.0
    residual_dipole_Am2: Annotated[
        float, within(0, 10, "The size of the true residual dipole. Its direction is random.")
    ] = 1e-5
    residual_dipole_body_Am2: Annotated[
        Annotated[tuple[Annotated[float, within(-10, 10)], ...], Meta(max_length=3)],
        means("A measured residual dipole in body axes, in place of the random one."),
    ] = ()
    coil_damping_Am2_s_T: Annotated[
        float, within(0, 1e6, "Dipole that one shorted coil induces per unit rate of change of field.")
    ] = 1e-4
    damper_inertia_kg_m2: Annotated[
        float, within(0, 100, "The inertia of a nutation damper: a ring of fluid that can turn about y.")
    ] = 0.0
    damper_friction_Nm_s: Annotated[
        float, within(0, 100, "The damper's friction on the body, per unit of slip rate.")
    ] = 0.0

    steady_torque_Nm: Annotated[tuple[_Push, _Push, _Push], means("A constant torque, in body axes.")] = (
        0.0,
        0.0,
        0.0,
    )
    impulse_Nm_s: Annotated[tuple[_Push, _Push, _Push], means("One angular impulse, in body axes.")] = (
        0.0,
        0.0,
        0.0,
    )
    impulse_at_s: Annotated[
        float, within(0, 1e7, "The impulse strikes just before the first cycle from this time.")
    ] = 0.0
    gravity_gradient: Annotated[bool, means("Gravity-gradient torque.")] = True
    size_m: Annotated[tuple[_Length, _Length, _Length], means("The box that air and light push on.")] = (
        0.1135,
        0.1,
        0.1,
    )
    shape: Annotated[
        Literal["box", "sphere"],
        means("The shape that air and light push on. A sphere's diameter is the first of `size_m`."),
    ] = "box"
    mass_offset_mm: Annotated[
        float, within(0, 500, "Centre of mass from the box's, in a random direction.")
    ] = 2.0
    mass_offset_body_mm: Annotated[
        Annotated[tuple[Annotated[float, within(-500, 500)], ...], Meta(max_length=3)],
        means("A measured centre of mass, from the box's centre in body axes, in place of the random one."),
    ] = ()
    solar_flux_sfu: Annotated[
        float, within(60, 300, "Solar activity, F10.7: 70 is quiet, 200 a strong maximum. It scales the air.")
    ] = 140.0
    density_kg_m3: Annotated[
        float, within(0, 1e-10, "Mean air at 600 km and 140 sfu; other heights scale with it.")
    ] = 1.5e-13
    solar_pressure: Annotated[bool, means("Solar radiation pressure.")] = True

    field: Annotated[
        Literal["igrf", "dipole", "constant"],
        means("The real field: IGRF, its tilted dipole alone, or a bench's."),
    ] = "igrf"
    constant_field_nT: Annotated[
        tuple[_Field, _Field, _Field], means("The `constant` field, in inertial axes.")
    ] = (0.0, 0.0, 60000.0)
    field_error_nT: Annotated[float, within(0, 1e4, "The field's departure from IGRF, per axis.")] = 100.0
    field_error_time_s: Annotated[
        float, within(10, 1e6, "How long such a difference in the field lasts.")
    ] = 300.0
    magnetometer_noise_nT: Annotated[
        float, within(0, 1e4, "The magnetometer's true noise, per sample and axis, 1 sigma.")
    ] = 200.0
    magnetometer_step_nT: Annotated[
        float, within(0, 1e4, "The size of one magnetometer count; 0 for no rounding.")
    ] = 77.0
    magnetometer_bias_nT: Annotated[
        float, within(0, 1e5, "The magnetometer's uncalibrated offset, per axis, 1 sigma.")
    ] = 200.0
    charging_noise_nT: Annotated[
        float, within(0, 1e6, "Magnetometer noise that is added while a capacitor fires or charges.")
    ] = 20000.0
    light_noise_suns: Annotated[
        float, within(0, 1, "The light sensors' true noise, per reading, 1 sigma.")
    ] = 0.01
    light_gain_error_percent: Annotated[float, within(0, 30, "Each light sensor's gain error, 1 sigma.")] = (
        3.0
    )
    albedo: Annotated[float, within(0, 1, "The Earth's mean reflectance.")] = 0.3
    albedo_variation: Annotated[
        float, within(0, 0.3, "The change of that reflectance along the orbit, 1 sigma.")
    ] = 0.05
    gyro_noise_deg_s: Annotated[float, within(0, 10, "The gyro's true noise, per reading, 1 sigma.")] = 0.1
    gyro_bias_deg_s: Annotated[float, within(0, 50, "The gyro's true bias, per axis, 1 sigma.")] = 0.5
    horizon_noise_deg: Annotated[float, within(0, 5, "An edge's timing, as an angle of spin, 1 sigma.")] = 0.3
    horizon_variation_km: Annotated[float, within(0, 20, "The horizon's slow change of height, RMS.")] = 4.0
    horizon_sun_deg: Annotated[
        float, within(0, 20, "A horizon sensor mistakes the Sun for the Earth within this angle.")
    ] = 3.0

    def check(self) -> None:
        for name in ("residual_dipole_body_Am2", "mass_offset_body_mm"):
            if len(getattr(self, name)) not in (0, 3):
                raise InputError(f"sim.{name} must have three numbers, for x, y and z.")
        if self.station_deg and (len(self.station_deg) != 2 or abs(self.station_deg[0]) > 90):
            raise InputError("sim.station_deg must be a latitude from -90 to 90, then a longitude.")

    def as_flown(self) -> "Truth":
        """With the flight-like errors taken out if they are off, and magnitudes that agree with measured vectors."""
        sizes = {} if self.flight_like else dict(_PERFECT)
        if self.residual_dipole_body_Am2:
            sizes["residual_dipole_Am2"] = math.hypot(*self.residual_dipole_body_Am2)
        if self.mass_offset_body_mm:
            sizes["mass_offset_mm"] = math.hypot(*self.mass_offset_body_mm)
        return replace(self, **sizes)


_PERFECT = {
    **dict.fromkeys(
        ("inertia_product_percent", "magnetometer_gain_percent", "magnetometer_mounting_deg"), 0.0
    ),
    **dict.fromkeys(
        ("magnetometer_drift_nT", "panel_field_nT", "panel_dipole_percent", "light_mounting_deg"), 0.0
    ),
    **dict.fromkeys(("light_falloff", "density_wander_percent", "clock_error_s", "clock_drift_ppm"), 0.0),
    "density_day_over_night": 1.0,
}

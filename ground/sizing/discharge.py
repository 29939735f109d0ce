"""A capacitor emptied into a coil whose core has a parallelogram hysteresis loop (Mentch 2011)."""

import math
from dataclasses import dataclass

import numpy as np

from astro.vectors import Array
from userfiles import InputError

_LOOP_SLOPE = 135.0  # dM/dH on the loop's sides: Mentch's figure for Alnico.
_ENERGY_LEFT = 1e-6
_MAX_STEPS = 200_000


@dataclass(frozen=True)
class Circuit:
    capacitance_f: float
    resistance_ohm: float
    air_inductance_h: float
    turns_per_m: float
    linkage_Wb_m_A: float  # Flux through the turns, per unit of magnetisation.
    demagnetising_factor: float
    saturation_A_m: float
    coercivity_A_m: float

    @property
    def saturating_field_A_m(self) -> float:
        return self.coercivity_A_m + self.saturation_A_m / _LOOP_SLOPE


@dataclass(frozen=True)
class Discharge:
    t_s: Array
    capacitor_V: Array
    current_A: Array
    field_A_m: Array  # Inside the core.
    magnetisation_A_m: Array


def discharge(circuit: Circuit, start_V: float) -> Discharge:
    """From a core magnetised fully the other way, by the trapezoidal rule."""
    farads, ohms, henries = circuit.capacitance_f, circuit.resistance_ohm, circuit.air_inductance_h
    radian_s = math.sqrt(henries * farads)
    shortest_s = min(radian_s, henries / ohms) / 100
    longest_s = radian_s / 50 if ohms * farads < 2 * radian_s else math.inf
    t_s, volts, amps = 0.0, start_V, 0.0
    magnetisation = _on_loop(circuit, -circuit.saturation_A_m, 0.0, circuit.demagnetising_factor)
    rows = [(t_s, volts, amps, magnetisation)]
    while farads * volts**2 + henries * amps**2 > _ENERGY_LEFT * farads * start_V**2:
        if len(rows) > _MAX_STEPS:
            raise InputError("this circuit rings for hundreds of cycles. Add resistance or capacitance.")
        step_s = min(max(shortest_s, t_s / 300), longest_s)
        loss_h = step_s * (ohms + step_s / (2 * farads)) / 2
        # The new current is linear in the new magnetisation, so the implicit step has a closed form.
        amps_per_A_m = circuit.linkage_Wb_m_A / (henries + loss_h)
        free_A = ((henries - loss_h) * amps + step_s * volts) / (
            henries + loss_h
        ) + amps_per_A_m * magnetisation
        opposition = circuit.turns_per_m * amps_per_A_m + circuit.demagnetising_factor
        magnetisation = _on_loop(circuit, magnetisation, circuit.turns_per_m * free_A, opposition)
        before_A, amps = amps, free_A - amps_per_A_m * magnetisation
        volts -= step_s * (before_A + amps) / (2 * farads)
        t_s += step_s
        rows.append((t_s, volts, amps, magnetisation))
    times, voltages, currents, magnetisations = np.array(rows).T
    fields = circuit.turns_per_m * currents - circuit.demagnetising_factor * magnetisations
    return Discharge(times, voltages, currents, fields, magnetisations)


def _on_loop(circuit: Circuit, magnetisation: float, drive_A_m: float, opposition: float) -> float:
    """The new magnetisation, where the field is `drive_A_m` less `opposition` times that magnetisation."""
    gain = _LOOP_SLOPE / (1 + _LOOP_SLOPE * opposition)
    rising, falling = gain * (drive_A_m - circuit.coercivity_A_m), gain * (drive_A_m + circuit.coercivity_A_m)
    return min(max(min(max(magnetisation, rising), falling), -circuit.saturation_A_m), circuit.saturation_A_m)

"""A seeded family of ordinary satellites, from 1U to 12U, described by their facts alone."""

import numpy as np

SIZES = {
    "1U": (0.1135, 0.1, 0.1),
    "2U": (0.227, 0.1, 0.1),
    "3U": (0.34, 0.1, 0.1),
    "6U": (0.366, 0.226, 0.1),
    "12U": (0.366, 0.226, 0.226),
}


def member(number):
    """Its name, and the settings that make it from `point-3u`."""
    random, name = np.random.default_rng([7, number]), list(SIZES)[number % len(SIZES)]
    size, units = np.array(SIZES[name]), int(name[:-1])
    # Second moments of a box whose mass is unevenly spread, which always give a physical inertia.
    spread = units * random.uniform(1.0, 1.6) * size**2 / 12 * random.uniform(0.75, 1.1, 3)
    dipole = 0.07 * units**0.9 * random.uniform(0.6, 2)
    noise = round(random.uniform(100, 450))
    facts = {
        "spacecraft.size_m": size.tolist(),
        "spacecraft.inertia_kg_m2": (spread.sum() - spread).round(5).tolist(),
        "spacecraft.mass_offset_mm": round(random.uniform(1, 3 + units**0.7), 1),
        "spacecraft.residual_dipole_Am2": round(dipole * random.uniform(0.01, 0.08), 4),
        "orbit.altitude_km": round(random.uniform(470, 680)),
        "orbit.inclination_deg": random.choice([45, 51.6, 64, 82, 97.6, 97.6]),
        "rods.dipole_Am2": [round(dipole, 3)] * 3,
        "rods.saturation_Am2": [0, 0, 0],
        "sensors.gyro": str(random.random() < 0.5).lower(),
        "sensors.magnetometer_noise_nT": noise,
        "sim.magnetometer_noise_nT": noise,
    }
    return name, [f"{key}={value}" for key, value in facts.items()]

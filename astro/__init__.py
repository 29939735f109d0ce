"""Mathematics that flight and simulation share: rotations, time, orbits, the field and the Sun."""

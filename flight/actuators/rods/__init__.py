"""The back end for torque rods and air coils."""

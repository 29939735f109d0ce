"""Magnetometer calibration from a log: hard iron, soft iron and the actuators' own field."""

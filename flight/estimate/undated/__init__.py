"""Orbit position without elements or UTC, from timing or from the field's magnitude."""

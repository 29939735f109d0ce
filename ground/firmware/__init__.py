"""Anybody's firmware, flown against the simulator. docs/simulate/firmware.md has the protocol."""

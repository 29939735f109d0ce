"""Recorded telemetry, through the flight software's own estimators."""

from ground.replay.inputs import load_calibration, recording_from
from ground.replay.outputs import figures, summary, write_outputs
from ground.replay.run import replay

__all__ = ["figures", "load_calibration", "recording_from", "replay", "summary", "write_outputs"]

"""Readings from the HAL in; checked observations and symptoms out."""

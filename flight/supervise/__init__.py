"""Monitors, and the table of what is done when one trips."""

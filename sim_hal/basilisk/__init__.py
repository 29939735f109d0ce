"""Basilisk as a second world. Its modules are called directly, so a step can end whenever a device acts."""

"""Which mode is flown, and why it changes."""

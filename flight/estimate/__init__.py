"""From samples to field, rate, position and attitude."""

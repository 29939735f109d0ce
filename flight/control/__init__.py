"""The control laws: an estimate in, a dipole out."""

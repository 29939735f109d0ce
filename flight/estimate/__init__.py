"""Observations and the applied dipole in; an estimate out."""

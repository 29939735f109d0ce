"""The hardware interfaces over a physics model."""

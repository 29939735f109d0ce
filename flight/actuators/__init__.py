"""A dipole in; flips or duty out, and a record of what was applied."""

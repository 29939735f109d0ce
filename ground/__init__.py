"""Operator and bench tools."""

"""Packets, and the declarations of what they carry."""

"""Profiles: what one may say, and how it is loaded and checked."""

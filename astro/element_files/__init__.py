"""Element files as people have them: TLE, and OMM in CSV, JSON, KVN or XML."""

from astro.element_files.loading import load_elements

__all__ = ["load_elements"]

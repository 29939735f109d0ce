"""The commands, telemetry and parameters as XTCE, Kaitai Struct and reference pages, from their declarations."""

from ground.dictionary.kaitai import kaitai_document
from ground.dictionary.pages import reference_pages
from ground.dictionary.xtce import xtce_document

__all__ = ["kaitai_document", "reference_pages", "xtce_document"]

"""The commands, telemetry and parameters as XTCE and as reference pages, derived from their declarations."""

from ground.dictionary.pages import reference_pages
from ground.dictionary.xtce import xtce_document

__all__ = ["reference_pages", "xtce_document"]

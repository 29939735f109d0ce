"""A team's own control law, read from a local file and carried as text to wherever it flies."""

from ground.laws.loading import law_class
from ground.laws.reading import LawFile, read_law

__all__ = ["LawFile", "law_class", "read_law"]

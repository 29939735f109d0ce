"""One reader for tables as people have them, and for the magnetometer logs among them."""

from ground.tables.field_log import FieldLog, read_field_log
from ground.tables.reading import read_table
from ground.tables.table import Table

__all__ = ["FieldLog", "Table", "read_field_log", "read_table"]

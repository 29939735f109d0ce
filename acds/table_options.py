"""The options of every command that reads a magnetometer log."""

import argparse
from pathlib import Path

from ground.tables import FieldLog, read_field_log


def add_field_log_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file", type=Path, metavar="FILE", help="a log as text or xlsx; FILE#SHEET picks a sheet"
    )
    parser.add_argument(
        "--units",
        metavar="U",
        help="counts, nT, uT, mT, T, mG, G or the likes of '0.15 uT', if the file does not say",
    )
    parser.add_argument(
        "--columns", metavar="A,B,C", help="the magnetometer's x, y and z, by name or by number from 1"
    )
    parser.add_argument(
        "--time",
        metavar="COLUMN",
        help="the column of times; add :ms or :us for its unit, :gps or :j2000 for its epoch, :dmy or :mdy for dates",
    )
    parser.add_argument(
        "--where",
        action="append",
        default=[],
        metavar="TEST",
        help="only some rows, as in I=0, 'line<500' or row=odd",
    )


def field_log_from(
    arguments: argparse.Namespace, need_units: bool = False, need_time: bool = False
) -> FieldLog:
    columns = None if arguments.columns is None else arguments.columns.split(",")
    return read_field_log(
        arguments.file,
        columns,
        arguments.units,
        arguments.time,
        need_units,
        need_time,
        getattr(arguments, "where", ()),
    )

"""The time and memory it takes to read a long magnetometer log. Each read has a process of its own."""

import resource
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

from ground.tables import read_field_log

_BLOCK_ROWS = 10_000
_START_S = 1_700_000_000


def _lines(rows: int, is_iso: bool) -> Iterator[str]:
    yield "time,gyro_x,gyro_y,gyro_z,mag_x,mag_y,mag_z\n"
    generator = np.random.default_rng(1)
    readings = [
        ",".join(f"{value:.3f}" for value in row) for row in generator.normal(0, 300, (_BLOCK_ROWS, 6))
    ]
    for start in range(_START_S, _START_S + rows, _BLOCK_ROWS):
        times = np.arange(start, start + _BLOCK_ROWS).astype("datetime64[s]" if is_iso else int).astype(str)
        yield from map("{},{}\n".format, times.tolist(), readings)


def _read(path: Path) -> tuple[int, float, float]:
    before_kib, began_s = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss, time.process_time()
    rows = len(read_field_log(path, need_time=True).values)
    grown_kib = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before_kib
    return rows, time.process_time() - began_s, grown_kib * 1024 / 1e6


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "log.csv"
        for rows, is_iso in ((250_000, False), (1_000_000, False), (1_000_000, True)):
            with path.open("w") as file:
                file.writelines(_lines(rows, is_iso))
            with ProcessPoolExecutor(1) as process:
                read, spent_s, grown_mb = process.submit(_read, path).result()
            print(
                f"{read:,} rows with {'ISO' if is_iso else 'Unix'} times, {path.stat().st_size / 1e6:.0f} MB:"
                f" {spent_s:.1f} s of CPU, {grown_mb:.0f} MB of memory"
            )


if __name__ == "__main__":
    main()

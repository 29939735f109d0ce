import subprocess
import sys

import pytest

from hal import HardwareError
from hal.pi import exclusive

HOLDER = "from hal.pi import exclusive\nwith exclusive(): print(flush=True); input()"


def test_the_lock_names_its_holder_and_dies_with_it(tmp_path, monkeypatch):
    monkeypatch.setenv("ACDS_LOCK_FILE", str(tmp_path / "lock"))
    with subprocess.Popen(
        [sys.executable, "-c", HOLDER], stdin=subprocess.PIPE, stdout=subprocess.PIPE
    ) as holder:
        holder.stdout.readline()
        with pytest.raises(HardwareError, match=f"pid {holder.pid}"), exclusive():
            pass
        holder.kill()
    with exclusive():
        assert (tmp_path / "lock").stat().st_mode & 0o777 == 0o666


def test_a_lock_that_cannot_be_made_is_explained(tmp_path, monkeypatch):
    monkeypatch.setenv("ACDS_LOCK_FILE", str(tmp_path / "absent" / "lock"))
    with pytest.raises(HardwareError, match="ACDS_LOCK_FILE"), exclusive():
        pass

import os
import select
import threading
import time
from contextlib import closing, suppress

import pytest
import serial

from hal import HardwareError
from hal.serial_radio import SerialRadio


def until(step):
    deadline = time.monotonic() + 10
    while not (result := step()):
        assert time.monotonic() < deadline
        time.sleep(0.002)
    return result


def plug_in(path):
    master, slave = os.openpty()
    path.unlink(missing_ok=True)
    path.symlink_to(os.ttyname(slave))
    os.close(slave)
    return master


def drain(master, radio):
    data = b""
    while radio.receive(1) or select.select([master], [], [], 0.1)[0]:
        data += os.read(master, 65536)
    return data


def test_it_waits_for_the_device_and_survives_unplugging(tmp_path):
    with closing(SerialRadio(str(tmp_path / "radio"), reopen_after_s=0.01)) as radio:
        for _ in range(2):
            with pytest.raises(HardwareError, match="radio"):
                radio.send(b"lost")
            master = plug_in(tmp_path / "radio")
            until(lambda: radio.connected)
            assert radio.receive(10) == b""
            os.write(master, b"\xc0\r\n\x03up")
            assert until(lambda: radio.receive(4)) == b"\xc0\r\n\x03"
            radio.send(b"down\n")
            assert os.read(master, 100) == b"down\n"
            (tmp_path / "radio").unlink()
            os.close(master)
            with pytest.raises(HardwareError):
                radio.receive(10)


def test_a_full_output_buffer_drops_whole_frames_and_does_not_block(tmp_path):
    master = plug_in(tmp_path / "radio")
    with closing(SerialRadio(str(tmp_path / "radio"))) as radio:
        until(lambda: radio.connected)
        for number in range(5000):
            radio.send(b"%0332d\n" % number)
        lines = drain(master, radio).splitlines()
    os.close(master)
    assert 10 < len(lines) < 1000
    assert {len(line) for line in lines} == {332}
    assert lines == sorted(set(lines))


def test_a_slow_open_does_not_hold_up_the_caller(monkeypatch):
    released, tries = threading.Event(), []

    def hang(*_, **__):
        tries.append(released.wait(10))
        raise serial.SerialException("no answer")

    monkeypatch.setattr(serial, "serial_for_url", hang)
    with closing(SerialRadio("radio", reopen_after_s=60)) as radio:
        with pytest.raises(HardwareError, match="not open yet"):
            radio.receive(10)
        released.set()
        until(lambda: tries)
        for _ in range(100):
            with suppress(HardwareError):
                radio.receive(10)
    assert tries == [True]


def test_any_pyserial_url_will_do():
    with closing(SerialRadio("loop://")) as radio:
        heard, until_s = b"", time.monotonic() + 10
        while not radio.connected:
            time.sleep(0.01)
        radio.send(b"round and round")
        while len(heard) < 15 and time.monotonic() < until_s:
            heard += radio.receive(100)
    assert heard == b"round and round"

"""Both ways through a modem that we did not write, as 1200 baud audio in files. It opens no port."""

import os
import select
import shutil
import subprocess
import time
import tty
from contextlib import contextmanager

import pytest

from flight.link.airtime import air_s
from flight.link.framing import Deframer
from flight.protocol.telemetry import ParameterValue
from ground.link.commander import commander_for
from ground.link.messages import Decoder
from ground.link.words import parse_words

pytestmark = pytest.mark.skipif(not shutil.which("direwolf"), reason="needs Debian's direwolf")

RATE_HZ = 44100
SETTINGS = "ARATE 44100\nMODEM 1200\nMYCALL N0CALL\nAGWPORT 0\nKISSPORT 0\nFULLDUP ON\n"
SOUND_CARD = 'pcm.tape {{ type file; slave.pcm null; file "{path}"; format raw }}\n'


@contextmanager
def modem(folder):
    """Its KISS port is a pseudo-terminal. It hears its standard input, and sings into a file."""
    (folder / "asound.conf").write_text(
        "pcm.null { type null }\n" + SOUND_CARD.format(path=folder / "audio.raw")
    )
    port, their_end = os.openpty()
    tty.setraw(their_end)
    (folder / "direwolf.conf").write_text(
        f"ADEVICE stdin tape\n{SETTINGS}SERIALKISS {os.ttyname(their_end)} 9600\n"
    )
    environment = os.environ | {"ALSA_CONFIG_PATH": str(folder / "asound.conf")}
    words = ["stdbuf", "-oL", "direwolf", "-t", "0", "-c", folder / "direwolf.conf"]
    with subprocess.Popen(words, stdin=subprocess.PIPE, stdout=subprocess.PIPE, env=environment) as process:
        try:
            assert any(b"for serial port KISS" in line for line in process.stdout)
            yield process, port
        finally:
            process.kill()
            os.close(port)
            os.close(their_end)


def over_the_air(folder, data):
    """KISS bytes to audio, and the audio to KISS bytes. Also returns how long the audio lasts."""
    frames, audio, heard = Deframer().feed(data), folder / "audio.raw", b""
    with modem(folder) as (process, port):
        os.write(port, data)
        deadline_s, size = time.monotonic() + 30, -1
        while time.monotonic() < deadline_s and (
            not audio.exists() or size != (size := audio.stat().st_size) or not size
        ):
            time.sleep(0.5)
        sound = audio.read_bytes()
        process.stdin.write(sound + bytes(RATE_HZ))
        process.stdin.flush()
        while len(Deframer().feed(heard)) < len(frames) and select.select([port], [], [], 10)[0]:
            heard += os.read(port, 4096)
    audio.unlink()
    return heard, len(sound) / 2 / RATE_HZ


def test_a_command_goes_up_and_its_answer_comes_down(simulation, tmp_path):
    run = simulation("arc", "link.max_frame_bytes=128", "link.callsign=N0CALL-11")
    commander, radio, downlink = (
        commander_for(run.key, run.scenario.profile.flight.link),
        run.link,
        bytearray(),
    )
    commander.session = run.program.commanding.session
    commander.submit(parse_words(["get", "lpmt.positions_mm"])[0], 1, 0.0)
    radio.uplink += over_the_air(tmp_path, commander.transmit(0.0, 0.0))[0]
    radio.listeners.append(downlink.extend)
    run.run_until(5)

    heard, lasted_s = over_the_air(tmp_path, bytes(downlink))
    messages = Decoder("N0CALL-11").feed(heard)
    for message in messages:
        commander.receive(message)
    assert heard == downlink
    assert commander.verdict.accepted
    assert [each.key for each in messages if isinstance(each, ParameterValue)] == ["lpmt.positions_mm"]
    # The pacing rests on this sum. The rest is the modem's 0.3 s of key-up and 0.1 s of tail.
    assert lasted_s == pytest.approx(
        sum(air_s(each, 1200) for each in Deframer().feed(heard)) + 0.4, abs=0.45
    )

"""What a satellite's main computer might do: wait for a slow body, and take a picture.

acds sim sun-1u --host 7001 --speed 20
python examples/host.py socket://127.0.0.1:7001
"""

import sys
import time
from functools import reduce
from operator import xor

import serial


def checksum(text):
    return f"{reduce(xor, text.encode(), 0):02X}"


def ask(port, line):
    """The reply's text. Raises RuntimeError for a refusal, a damaged reply, or none."""
    port.reset_input_buffer()
    port.write(f"{line}*{checksum(line)}\n".encode())
    text, _, check = port.readline().decode(errors="replace").strip().rpartition("*")
    if check != checksum(text) or not text.startswith("ok"):
        raise RuntimeError(f"{line}: {text or 'no reply'}")
    return text[3:]


def status(port):
    return dict(pair.split("=") for pair in ask(port, "status").split())


with serial.serial_for_url(sys.argv[1], 115200, timeout=10) as wire:
    while (now := status(wire))["mode"] == "detumble":
        print(f"detumbling, at {now['rate_deg_s']} deg/s")
        time.sleep(0.5)
    print(f"in {now['mode']}, with faults: {now['faults']}")
    print(ask(wire, "quiet 30"))  # The reply comes once the coils are off, so the camera may fire now.
    for _ in range(3):
        print(f"a frame of {len(bytes.fromhex(ask(wire, 'packet')))} bytes, for our own radio")

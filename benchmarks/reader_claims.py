"""What we export, read by the programs that it is for. They are fetched into `out/`, so this needs npm and pip."""

import json
import math
import runpy
import subprocess
import sys
from pathlib import Path

import numpy as np
from one_pass import RADIO

from astro.element_files.omm import as_omm
from flight.link.codec import Receiver, message_in
from flight.link.framing import Deframer, frame
from flight.protocol.layout import layout_of
from flight.protocol.telemetry import Beacon, Segment
from ground.dictionary import kaitai_document
from ground.simulation.run import Scenario, Simulation
from mission.profile import load_profile

_TOOLS = Path(__file__).resolve().parents[1] / "out" / "readers"
_COMPILE = """
const source = require("js-yaml").load(require("fs").readFileSync(0, "utf8"));
require("kaitai-struct-compiler").compile("python", source, null, false).then(
  files => console.log(Object.values(files)[0]), error => { console.error(String(error)); process.exit(1); });
"""
_READ_OMM = """
import json, sys
from ccsds_ndm.ndm_io import NdmIo
omm = NdmIo().from_string(sys.stdin.read())
metadata, data = omm.body.segment.metadata, omm.body.segment.data
names = [omm.header.creation_date, omm.header.originator, metadata.object_name, metadata.object_id]
print(json.dumps([names, data.mean_elements.mean_motion.value, data.mean_elements.inclination.value]))
"""


def _run(*words, given=None):
    command = list(map(str, words))
    return subprocess.run(
        command, cwd=_TOOLS, input=given, text=True, check=True, stdout=subprocess.PIPE
    ).stdout


def _frames(*settings):
    simulation, sent = Simulation(Scenario(profile=load_profile("point-3u", settings), hours=1)), bytearray()
    simulation.spacecraft.radio.listeners.append(sent.extend)
    simulation.run()
    return Deframer().feed(bytes(sent))


def _agrees(message, theirs):
    for field, value in zip(layout_of(type(message)).fields, message, strict=True):
        for column, ours in zip(field.columns, value if field.count else [value], strict=True):
            read = getattr(theirs, column.lower())
            if read != ours and not (isinstance(ours, float) and math.isnan(ours) and math.isnan(read)):
                return False
    return True


def _kaitai():
    _run("npm", "install", "--silent", "--prefix", _TOOLS, "kaitai-struct-compiler@0.11.0", "js-yaml@4")
    (_TOOLS / "decoder.py").write_text(_run("node", "-e", _COMPILE, given=kaitai_document()))
    decoder = runpy.run_path(str(_TOOLS / "decoder.py"))["CubesatAcds"]
    agreed, beacons = [], 0
    for data in (*_frames(*RADIO), *_frames("link.max_frame_bytes=128"), *_frames()):
        (packet,) = Receiver().feed(frame(data))
        message = packet if isinstance(packet, Segment) else message_in(packet)
        agreed.append(_agrees(message, decoder.from_bytes(data).packet))
        beacons += isinstance(message, Beacon)
    ours = f"{sum(agreed):,} of {len(agreed):,} frames, {beacons} of them beacons"
    return (
        "Kaitai's compiler 0.11 makes a decoder that reads the same values",
        "",
        ours,
        all(agreed) and beacons > 0,
    )


def _omm():
    _run(sys.executable, "-m", "venv", "ndm")
    _run(_TOOLS / "ndm/bin/pip", "install", "-q", "ccsds-ndm")
    elements = Simulation(Scenario(profile=load_profile("point-3u"))).elements
    names, *numbers = json.loads(_run(_TOOLS / "ndm/bin/python", "-c", _READ_OMM, given=as_omm(elements)))
    same = all(names) and np.array_equal(numbers, [elements.mean_motion_rev_day, elements.inclination_deg])
    return (
        "`ccsds-ndm` reads our OMM, with its mandatory keywords",
        "",
        "the same values" if same else "they differ",
        same,
    )


def readers(_):
    _TOOLS.mkdir(parents=True, exist_ok=True)
    for name, claim in (("Kaitai's compiler, from npm", _kaitai), ("`ccsds-ndm`, from PyPI", _omm)):
        try:
            yield claim()
        except (FileNotFoundError, subprocess.CalledProcessError) as error:
            if isinstance(error, subprocess.CalledProcessError) and not {"install", "venv"} & set(error.cmd):
                raise
            yield name, "", "not run: it could not be installed", None

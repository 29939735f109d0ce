import io
import struct
from binascii import crc_hqx
from hmac import digest
from pathlib import Path

import numpy as np
import pytest
import space_packet_parser
from lxml import etree

from flight.commands import COMMANDS, data, decode, modes, parameters
from flight.link.codec import packet_of
from flight.link.framing import Deframer, frame
from flight.protocol.envelope import AFTER_SECONDS, open_envelope
from flight.protocol.layout import layout_of
from flight.protocol.names import Mode, Outcome
from flight.protocol.packets import unpack
from flight.protocol.telemetry import APIDS, COMPACT_APIDS
from ground.dictionary import xtce_document
from tests.flight.store.station import Station

DOCUMENT = xtce_document().encode()
ROOT = etree.fromstring(DOCUMENT)


@pytest.fixture(scope="module")
def definition():
    return space_packet_parser.XtcePacketDefinition.from_xtce(io.BytesIO(DOCUMENT))


def named(name, tag="*"):
    (element,) = ROOT.findall(f".//{{*}}{tag}[@name='{name}']")
    return element


def test_it_is_valid_against_the_xtce_schema():
    class OnlyTheXmlNamespace(etree.Resolver):
        """Stands in for the one schema that XTCE's imports, so that nothing is fetched."""

        def resolve(self, url, _, context):
            stub = (
                '<schema xmlns="http://www.w3.org/2001/XMLSchema" '
                'targetNamespace="http://www.w3.org/XML/1998/namespace"><attribute name="base"/></schema>'
            )
            return self.resolve_string(stub, context)

    parser = etree.XMLParser(no_network=True)
    parser.resolvers.add(OnlyTheXmlNamespace())
    bundled = Path(space_packet_parser.__file__).parent / "xtce" / "schemas" / "SpaceSystem.xsd"
    schema = etree.XMLSchema(etree.fromstring(bundled.read_bytes(), parser))
    assert schema.validate(ROOT), schema.error_log


def test_an_independent_parser_reads_every_packet_of_a_flight(simulation, definition):
    station, downlinked = (
        Station(simulation("arc", "sim.start_aligned=true", "modes.start=point")),
        bytearray(),
    )
    station.radio.listeners.append(downlinked.extend)
    station.fly(30)
    station.send(modes.Ping(), AFTER_SECONDS, 5000.0)
    for command in (data.List(), parameters.Get("modes.plan"), parameters.Get("x" * 48), data.Dump()):
        station.send(command)
    station.fly(3)

    kinds, seen, numbers_seen = {apid: kind for kind, apid in APIDS.items()}, set(), set()
    for framed in Deframer().feed(bytes(downlinked)):
        packet, parsed = unpack(framed), definition.parse_bytes(framed)
        kind = kinds[packet.apid]
        expected = {
            "ccsds_version": 0,
            "ccsds_type": 0,
            "ccsds_secondary_header": 0,
            "ccsds_apid": packet.apid,
        }
        expected |= {"ccsds_sequence_flags": 3, "ccsds_sequence_count": packet.sequence}
        expected |= {"ccsds_length": len(framed) - 7, "crc": crc_hqx(framed[:-2], 0xFFFF)}
        for field, value in zip(layout_of(kind).fields, layout_of(kind).unpack(packet.payload), strict=True):
            for column, part in zip(field.columns, value if field.count else [value], strict=True):
                expected[f"{kind.__name__}_{column}"] = field.labels.get(part, part)
        found = {name: v.rstrip("\0") if isinstance(v, str) else v for name, v in parsed.items()}
        np.testing.assert_equal(found, expected)  # Exact, with NaN equal to NaN.
        seen.add(kind)
        numbers_seen |= {name for name, value in found.items() if value == value}
    assert seen >= {kind for kind, apid in APIDS.items() if apid <= 106}
    assert "AttitudeReport_body_to_eci_w" in numbers_seen


@pytest.mark.parametrize("kind", APIDS)
def test_every_packet_is_described_to_its_last_byte(kind, definition):
    entries = definition.containers[kind.__name__].entry_list
    assert (
        sum(bits_of(named(entry.parameter_type.name)) for entry in entries) == 8 * layout_of(kind).size + 16
    )


@pytest.mark.parametrize("kind", COMPACT_APIDS)
@pytest.mark.parametrize("text", ["", "µT at 5°"])
def test_an_independent_parser_reads_every_compact_packet(kind, text, definition):
    values, expected = [], {}
    title = kind.__name__ + "Compact" * (kind in APIDS)
    for place, field in enumerate(layout_of(kind).fields):
        value = (
            {str: text, bytes: b"\xc0\0\1", bool: True}.get(field.kind)
            if field.room or field.kind is bool
            else place
        )
        parts = tuple(range(place, place + field.count)) or (value,)
        values.append(parts if field.count else value)
        expected |= {
            f"{title}_{c}": field.labels.get(p, p) for c, p in zip(field.columns, parts, strict=True)
        }
    data = packet_of(kind(*values), 0, compact=True).pack()
    parsed = definition.parse_bytes(data)
    assert {name: parsed[name] for name in expected} == expected
    assert parsed["crc"] == crc_hqx(data[:-2], 0xFFFF)


def test_units_meanings_ranges_and_danger_are_carried(definition):
    field = definition.parameters["Housekeeping_field_rate_deg_s_y"]
    assert field.parameter_type.unit == "deg/s"
    assert field.short_description.startswith("Body rate")
    allowed = named("Cycle_period_s_type").find(".//{*}ValidRange")
    assert dict(allowed.attrib) == {"minInclusive": "0.5", "maxInclusive": "120"}
    assert named("erase", "MetaCommand").find("{*}DefaultSignificance") is not None
    assert named("ping", "MetaCommand").find("{*}DefaultSignificance") is None
    assert "post-processor" in ROOT.findtext("{*}LongDescription")


def bits_of(declared):
    return int(declared.findtext(".//{*}FixedValue") or declared.find("*[@sizeInBits]").get("sizeInBits"))


def encoded(declared, text):
    family, bits = etree.QName(declared).localname.removesuffix("ArgumentType"), bits_of(declared)
    if family == "Float":
        return int.from_bytes(struct.pack({32: ">f", 64: ">d"}[bits], float(text)))
    if family == "Binary":
        return int(text, 16)
    if family == "String":
        return int.from_bytes(text.encode().ljust(bits // 8, b"\0"))
    if family == "Enumerated":
        return int(declared.find(f".//*[@label='{text}']").get("value"))
    return int(text == declared.get("oneStringValue")) if family == "Boolean" else int(text) % 2**bits


def built_from_xtce(word, key, /, **given):
    """What a ground system would send, knowing only the document, with a post-processor as it describes."""
    command, bits = named(word, "MetaCommand"), ""
    for assignment in command.iter("{*}ArgumentAssignment"):
        given[assignment.get("argumentName")] = assignment.get("argumentValue")
    for part in named(command.find("{*}BaseMetaCommand").get("metaCommandRef"), "MetaCommand"), command:
        for entry in part.find(".//{*}EntryList"):
            if name := entry.get("argumentRef"):
                argument = part.find(f".//{{*}}Argument[@name='{name}']")
                declared = named(argument.get("argumentTypeRef"))
                text = str(given.get(name, argument.get("initialValue")))
                bits += f"{encoded(declared, text):0{bits_of(declared)}b}"
            else:
                bits += f"{int(entry.get('binaryValue'), 16):0{entry.get('sizeInBits')}b}"
    unsigned = int(bits, 2).to_bytes(len(bits) // 8)[:-18]
    signed = unsigned + digest(key, unsigned[6:], "sha256")[:16]
    return signed + crc_hqx(signed, 0xFFFF).to_bytes(2)


@pytest.mark.parametrize("kind", COMMANDS.values())
def test_every_command_built_from_the_document_decodes_in_flight(kind):
    given, values, key = {}, [], bytes(range(32))
    for field in layout_of(kind).fields:
        if field.labels:
            value, text = list(field.labels.items())[-1]
        else:
            value = {bool: True, str: "x1", bytes: b"\7" * field.room}.get(
                field.kind, 7 if field.high is None else field.high
            )
            text = value.hex() if field.kind is bytes else str(value).lower()
        given |= dict.fromkeys(field.columns, text)
        values.append((value,) * field.count or value)
    word = kind.__name__.lower()
    data = built_from_xtce(word, key, session=2**64 - 2, counter=9, tag="after_seconds", tag_s=1.5, **given)
    envelope, genuine = open_envelope(unpack(data).payload, key)
    assert genuine
    assert envelope[:4] == (2**64 - 2, 9, AFTER_SECONDS, 1.5)
    assert (type(decode(envelope.body)), decode(envelope.body)) == (kind, tuple(values))


def test_the_satellite_obeys_a_command_built_with_the_documents_defaults(simulation):
    station = Station(simulation())
    data = built_from_xtce(
        "mode", station.simulation.key, session=station.satellite.commanding.session, counter=1, mode="off"
    )
    assert [answer.outcome for answer in station.deliver(frame(data))] == [Outcome.DONE]
    assert (station.satellite.modes.mode, station.satellite.modes.hold) == (Mode.OFF, False)


def test_the_command_line(acds, tmp_path):
    assert acds("xtce").out.encode() == DOCUMENT
    assert acds("xtce", "--out", tmp_path / "acds.xml").status == 0
    assert (tmp_path / "acds.xml").read_bytes() == DOCUMENT
    refused = acds("xtce", "--out", tmp_path / "absent" / "acds.xml")
    assert refused.status == 2
    assert "acds.xml: cannot be written" in refused.err

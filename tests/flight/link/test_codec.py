import random

import ax25 as their_ax25
import pytest
from hypothesis import given
from hypothesis import strategies as st
from spacepackets.ccsds.spacepacket import PacketType, SpacePacketHeader

from flight.link import ax25
from flight.link.codec import Framer, Receiver, message_in, packet_of
from flight.link.framing import frame
from flight.protocol.envelope import batch_body, orders_in
from flight.protocol.layout import layout_of
from flight.protocol.packets import Packet, unpack
from flight.protocol.telemetry import COMPACT_APIDS, HistoryPage, ParameterValue
from mission.link import Link
from userfiles import InputError

RADIO = Link(max_frame_bytes=128, callsign="n0call-11", station_callsign="N0GND")


def packets_in(receiver, frames):
    return [each for each in receiver.feed(b"".join(map(frame, frames))) if isinstance(each, Packet)]


@given(st.booleans(), st.integers(0, 2047), st.integers(0, 16383), st.binary(max_size=300))
def test_the_header_is_the_one_that_spacepackets_makes(is_command, apid, count, payload):
    theirs = SpacePacketHeader(PacketType.TC if is_command else PacketType.TM, apid, count, len(payload) + 1)
    packet = Packet(is_command, apid, count, payload)
    assert packet.pack()[:6] == theirs.pack()
    assert unpack(packet.pack()) == packet


@pytest.mark.parametrize(
    ("is_command", "ends"), [(False, ("CQ", "N0CALL-11")), (True, ("N0CALL-11", "N0GND"))]
)
def test_another_ax25_library_reads_our_frames(is_command, ends):
    packet = Packet(is_command, 100, 1, b"\xc0 payload")
    (data,) = Framer(RADIO).frames(packet)
    theirs = their_ax25.Frame.unpack(data)
    assert (str(theirs.dst), str(theirs.src)) == ends
    assert (theirs.control.frame_type, theirs.pid, theirs.data) == (
        their_ax25.FrameType.UI,
        0xF0,
        packet.pack(),
    )


def test_we_read_its_frames_through_a_repeater_unless_they_are_for_another_satellite():
    packet, control = Packet(True, 200, 1, b"payload"), their_ax25.Control(their_ax25.FrameType.UI)
    frames = [
        their_ax25.Frame(name, "N0GND", via=["WIDE1-1"], control=control, pid=0xF0, data=packet.pack()).pack()
        for name in ("N0CALL-11", "N0CALL-12")
    ]
    assert [packets_in(Receiver(RADIO.callsign), [each]) for each in frames] == [[packet], []]


@given(st.binary(max_size=900), st.integers(128, 300), st.sampled_from(["", "N0CALL"]), st.randoms())
def test_a_packet_fits_the_radio_and_outlasts_any_order_and_repeats(payload, size, callsign, draw):
    packet = Packet(True, 200, 7, payload)
    frames = Framer(Link(max_frame_bytes=size, callsign=callsign)).frames(packet)
    assert max(map(len, frames)) <= size
    if len(frames) > 1:
        assert not packets_in(Receiver(), frames[1:] * 2)
    frames += draw.choices(frames, k=3)
    draw.shuffle(frames)
    assert set(packets_in(Receiver(callsign), frames)) == {packet}


def test_the_parts_of_two_tries_add_up():
    packet, receiver = Packet(True, 200, 7, random.Random(1).randbytes(400)), Receiver()
    framer = Framer(RADIO)
    assert not packets_in(receiver, framer.frames(packet)[::2])
    assert packets_in(receiver, framer.frames(packet)[1::2]) == [packet]


def test_text_is_not_padded_and_a_page_of_history_is_one_frame():
    message = ParameterValue(1.0, "point.effort", "2.0")
    packet = packet_of(message, 0, compact=True)
    assert (len(packet.payload), message_in(packet)) == (8 + 1 + 12 + 2 + 3, message)
    page = HistoryPage(1, *[(1, 2, 3, 4)] * 7)
    assert len(Framer(RADIO).frames(packet_of(page, 0, compact=True))) == 1


@given(st.sampled_from(list(COMPACT_APIDS)), st.binary(max_size=120))
def test_any_bytes_are_a_message_or_are_refused(kind, data):
    message = message_in(Packet(False, COMPACT_APIDS[kind], 0, data))
    assert message is None or len(layout_of(kind).pack_compact(message)) >= min(len(data), 8)
    assert ax25.unpack(data) is None or len(data) >= ax25.HEADER_BYTES


@given(
    st.lists(st.tuples(st.integers(1, 2), st.floats(0, 1e9), st.binary(min_size=1)), min_size=1, max_size=16)
)
def test_a_batch_is_read_back_and_a_cut_one_is_refused(orders):
    assert orders_in(batch_body(orders)) == orders
    with pytest.raises(InputError, match="malformed"):
        orders_in(batch_body(orders)[:-1])

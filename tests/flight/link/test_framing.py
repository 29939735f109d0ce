from hypothesis import given
from hypothesis import strategies as st

from flight.link.framing import Deframer, frame
from flight.protocol.packets import Packet, unpack


def test_a_packet_worked_by_hand():
    packet = Packet(False, 100, 1, b"\xdb\x01")
    assert frame(packet.pack()) == bytes.fromhex("C0 00 00 64 DB DC 01 00 03 DB DD 01 D7 2F C0")
    assert unpack(packet.pack()) == packet


@given(st.lists(st.lists(st.sampled_from(b"\xc0\xdb\xdc\xdd\x00a")).map(bytes)), st.integers(1, 9))
def test_frames_survive_any_split(payloads, step):
    stream, deframer = b"".join(map(frame, payloads)), Deframer()
    assert [p for i in range(0, len(stream), step) for p in deframer.feed(stream[i : i + step])] == payloads


def test_an_endless_frame_is_dropped_and_the_next_is_kept():
    deframer = Deframer()
    assert not any(deframer.feed(b"\0" * 1000) for _ in range(100))
    assert deframer.feed(frame(b"next")) == [b"next"]


def test_any_flipped_bit_is_refused():
    good = Packet(True, 5, 7, b"payload").pack()
    for bit in range(8 * len(good)):
        assert unpack((int.from_bytes(good) ^ 1 << bit).to_bytes(len(good))) is None

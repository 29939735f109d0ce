import io
import socket
import time

from rich.console import Console

from flight.link.framing import Deframer, frame
from flight.protocol.layout import layout_of
from flight.protocol.names import Event, Fault
from flight.protocol.packets import Packet
from flight.protocol.telemetry import APIDS, EventReport, Housekeeping
from ground.link.station import Station
from ground.link.status import Status
from ground.link.watching import status_table
from ground.simulation.serve import LinkServer
from sim_hal.platform import SimRadio


def event(text):
    payload = layout_of(EventReport).pack(EventReport(1.0, Event.BOOT, text))
    return frame(Packet(False, APIDS[EventReport], 0, payload).pack())


def port_of(server):
    return int(server.url.rpartition(":")[2])


def connect(server):
    return socket.create_connection(("127.0.0.1", port_of(server)), timeout=5)


def until(step):
    deadline = time.monotonic() + 10
    while not (result := step()):
        assert time.monotonic() < deadline
    return result


def test_a_client_that_never_reads_holds_up_no_one():
    radio, data = SimRadio(), frame(bytes(997))
    with LinkServer(radio, 0) as server, connect(server), connect(server) as reader:
        for _ in range(20_000):  # Far more than the kernel will buffer.
            radio.send(data)
            assert reader.recv(len(data), socket.MSG_WAITALL) == data


def test_frames_from_two_clients_do_not_interleave():
    radio, deframer, packets = SimRadio(), Deframer(), []
    with LinkServer(radio, 0) as server, connect(server) as one, connect(server) as two:
        one.sendall(frame(b"first")[:4])
        two.sendall(frame(b"second"))
        packets += until(lambda: deframer.feed(radio.receive(100)))
        one.sendall(frame(b"first")[4:])
        packets += until(lambda: deframer.feed(radio.receive(100)))
    assert packets == [b"second", b"first"]


def test_the_station_reconnects():
    radio = SimRadio()
    with LinkServer(radio, 0) as server:
        station = Station(server.url, reopen_after_s=0.01)
    with station:
        until(lambda: station.receive(0.01) or not station.connected)
        with LinkServer(radio, port_of(server)):
            assert (
                until(lambda: radio.send(b"noise" + event("back")) or station.receive(0.01))[0].text == "back"
            )


def test_the_table_names_faults_and_shows_received_text_as_text(simulation):
    housekeeping = simulation(hours=0.01).run().telemetry.messages(Housekeeping)[-1]
    status, screen = Status(), io.StringIO()
    status.receive(housekeeping._replace(faults=1 << Fault.LOW_VOLTAGE | 1 << 31), 5.0)
    status.receive(EventReport(1.0, Event.BOOT, "[/red]:smile:\x1b[2J\n\x9b"), 5.0)
    Console(file=screen, width=100).print(status_table("[link]", status, 12.0))
    for text in ("[link]", "7 s old", "detumble (boot)", "low_voltage, others", "[/red]:smile:?[2J??"):
        assert text in screen.getvalue()

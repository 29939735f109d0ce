"""A ground station that talks to a simulation in the same process, and hides nothing from a test."""

from flight.commands import encode
from flight.link.framing import frame
from flight.protocol.envelope import NOW, Envelope
from flight.protocol.names import Event
from flight.protocol.telemetry import Acknowledgement, EventReport
from ground.logs.telemetry import TelemetryLog


class Station:
    def __init__(self, simulation):
        self.simulation, self.counter = simulation, 0
        self.radio, self.storage = simulation.spacecraft.radio, simulation.spacecraft.storage

    @property
    def satellite(self):
        return self.simulation.program

    def envelope(self, command, tag=NOW, tag_s=0.0):
        self.counter += 1
        body = command if isinstance(command, bytes) else encode(command)
        return Envelope(self.satellite.commanding.session, self.counter, tag, tag_s, body)

    def framed(self, envelope):
        return frame(envelope.sealed(self.simulation.key).pack())

    def deliver(self, data):
        """Flies until the bytes are all read, and returns the acknowledgements."""
        heard = TelemetryLog()
        self.radio.listeners.append(heard.feed)
        self.radio.uplink += data
        while self.radio.uplink:
            self.fly()
        self.radio.listeners.pop()
        return heard.messages(Acknowledgement)

    def send(self, command, *tag):
        (answer,) = self.deliver(self.framed(self.envelope(command, *tag)))
        return answer

    def fly(self, cycles=1):
        for _ in range(cycles):
            self.simulation.program.run_cycle()

    def heard(self, kind):
        return self.simulation.telemetry.messages(kind)

    def events(self, event):
        return [report.text for report in self.heard(EventReport) if report.event == event]

    def task_failures(self):
        return self.events(Event.TASK_FAILED)

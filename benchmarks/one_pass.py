"""A day out of contact and a reboot, then a whole pass's work over a small, slow, lossy radio."""

import dataclasses
import math

from flight.commands.modes import Ping
from flight.commands.orbit import Elements
from flight.protocol.telemetry import EventReport, HistoryEvent, HistoryPage
from ground.history.fetching import replies_to
from ground.link.commander import commander_for
from ground.link.messages import Decoder
from ground.link.operator import Operator
from ground.link.request import Request, batched
from ground.link.words import parse_words
from ground.simulation.run import Simulation

RADIO = (
    "link.max_frame_bytes=128",
    "link.air_baud=1200",
    "link.half_duplex=true",
    "link.callsign=N0CALL-11",
    "sim.radio_loss_percent=10",
)
PASS_S, BETWEEN_PINGS_S = 480.0, 15.0
CHANGES = {"point.effort": 2.0, "faults.silence_hours": 48.0, "link.beacon_s": 120.0}


class Station:
    """One operator, who sends one command at a time, and a `ping` whenever there has been none for a while."""

    def __init__(self, simulation, requests):
        self._simulation, self._link = simulation, simulation.scenario.profile.flight.link
        self._air, self._decoder, self._waiting = simulation.air, Decoder(), list(requests)
        self.commander = commander_for(simulation.key, self._link)
        self._operator = Operator(self.commander, lambda: round(1e6 * self._air.monotonic()))
        self.jobs, self.pings_s, self.finished_s = [], [], math.inf
        self._ping, self._pinged_s = None, -math.inf
        self._air.pollers.append(self._poll)
        self._air.listeners.append(lambda data: list(map(self._operator.receive, self._decoder.feed(data))))

    def _add(self, request):
        return self._operator.add(request, replies_to(request, self._link))

    def _poll(self):
        now_s = self._air.monotonic()
        if self._ping and self._ping.done:
            self.pings_s.append(now_s - self._pinged_s if self._ping.verdict.accepted else math.inf)
            self._ping = None
        if not self.commander.busy and not self._ping:
            if now_s > self._pinged_s + BETWEEN_PINGS_S:
                self._ping, self._pinged_s = self._add(Request(Ping())), now_s
            elif self._waiting:
                self.jobs.append(self._add(self._waiting.pop(0)))
        if not self._waiting and all(job.done for job in self.jobs):
            self.finished_s = min(self.finished_s, now_s)
        self._air.uplink += self._operator.transmit(now_s, self._simulation.start_utc_s + now_s)


def one_pass(scenario):
    """The scenario lasts for the time out of contact. The pass is flown after it."""
    simulation, hours = Simulation(scenario), scenario.hours
    start_s = 3600 * hours + scenario.seed % 97 / 9.7
    simulation.at(start_s / 2, simulation.reboot)
    simulation.run_until(start_s)
    simulation.air.advance(start_s)
    happened = [(each.event, each.text) for each in simulation.telemetry.messages(EventReport)]
    elements = Elements(*dataclasses.astuple(simulation.elements)[:7], bstar=1e-6)
    settings = [parse_words(["set", key, str(value)])[0] for key, value in CHANGES.items()]
    plan = [
        *parse_words(["time", "now"]),
        Request(elements),
        *settings,
        *parse_words(["history", str(hours + 0.5)]),
    ]
    station = Station(simulation, batched(plan))
    simulation.run_until(start_s + PASS_S)

    satellite, came = simulation.program, station.jobs[-1].replies.messages
    # What was not yet saved when the power failed is lost on board, and never on the link.
    stored = list(satellite.history.events(range(satellite.history.index(1000).end_event)))
    fetched = [each for each in came if isinstance(each, HistoryEvent)]
    samples = sum(bool(time_s) for page in came if isinstance(page, HistoryPage) for time_s in page.time_s)
    obeyed = CHANGES.items() <= satellite.keeper.state.parameters.items()
    obeyed = obeyed and satellite.keeper.state.elements.bstar == elements.bstar
    whole = (
        fetched == stored[: len(fetched)]
        and not station.jobs[-1].replies.missing
        and samples >= 12 * hours - 5
    )
    now_s = simulation.spacecraft.clock.monotonic()
    return simulation.record(), {
        "work_s": station.finished_s - start_s if obeyed and whole else None,
        "clock_error_s": abs((satellite.time.utc() or 0.0) - simulation.start_utc_s - now_s),
        "slowest_ping_s": max(station.pings_s),
        "pings": len(station.pings_s),
        "slow_pings": sum(ping_s > 10 for ping_s in station.pings_s),
        "events": len(fetched),
        "events_lost": len(set(happened) - {(each.event, each.text) for each in fetched}),
    }

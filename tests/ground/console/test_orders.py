from flight.commands.parameters import Defaults, Set
from flight.protocol.envelope import AFTER_SECONDS
from flight.protocol.names import Event
from flight.protocol.telemetry import EventReport, Housekeeping, ParameterValue
from ground.console.orders import Orders
from ground.link.request import Request


def housekeeping(utc_s, queued):
    return Housekeeping(*[0] * len(Housekeeping._fields))._replace(utc_s=utc_s, queued=queued)


def test_a_command_leaves_the_queue_when_it_runs_or_is_cancelled_elsewhere():
    orders = Orders()
    for number, after_s in ((1, 900), (2, 60)):
        orders.queued(Request(Defaults(), AFTER_SECONDS, after_s), number, 1000.0)
    assert [(each["number"], each["due_utc_s"]) for each in orders.as_json()["queue"]] == [
        (2, 1060),
        (1, 1900),
    ]
    orders.receive(housekeeping(1065.0, 1))
    assert [each["number"] for each in orders.as_json()["queue"]] == [1]
    orders.receive(housekeeping(1075.0, 0))
    assert orders.as_json()["queue"] == []


def test_a_value_is_forgotten_once_it_may_have_changed():
    orders = Orders()
    orders.receive(ParameterValue(0.0, "filter.dipole_Am2", "0.001"))
    orders.obeyed(Set("spacecraft.residual_dipole_Am2", "0.01"))
    assert orders.as_json()["values"] == {"spacecraft.residual_dipole_Am2": "0.01"}
    orders.receive(EventReport(5.0, Event.PARAMETERS_SWAPPED, ""))
    assert orders.as_json()["values"] == {}

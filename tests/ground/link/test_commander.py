from flight.link.framing import Deframer
from flight.protocol.envelope import open_envelope
from flight.protocol.names import Outcome
from flight.protocol.packets import unpack
from flight.protocol.telemetry import Acknowledgement
from ground.link.commander import Commander
from ground.link.words import parse_words

KEY = bytes(range(32))


def started(*words):
    commander = Commander(KEY, timeout_s=30, retry_s=5)
    commander.submit(parse_words(words)[0], 100, 0.0)
    return commander


def sent(commander, now_s):
    frames = Deframer().feed(commander.transmit(now_s, 1e9 + now_s))
    return open_envelope(unpack(frames[0]).payload, KEY)[0] if frames else None


def answer(commander, outcome, text="", counter=100, session=7):
    commander.receive(Acknowledgement(0.0, session, counter, outcome, False, True, text))


def test_a_retry_is_identical_even_when_it_says_now():
    commander = started("timing", "5800", "now")
    first = sent(commander, 0)
    assert sent(commander, 4) is None
    assert sent(commander, 5) == first
    answer(commander, Outcome.OLD_SESSION)
    assert sent(commander, 6) == first._replace(session=7)


def test_each_try_of_the_time_is_stamped_afresh():
    commander = started("time", "now")
    first, second = sent(commander, 0), sent(commander, 25)
    assert second.counter > first.counter
    assert second.body == parse_words(["time", "1000000025"])[0].body(0)
    answer(commander, Outcome.DONE, counter=first.counter)
    assert commander.busy  # The later try may have run since.


def test_now_is_refreshed_when_every_copy_was_refused():
    commander = started("time", "now")
    first = sent(commander, 0)
    answer(commander, Outcome.OLD_SESSION)
    second = sent(commander, 3)
    assert second.counter == first.counter
    assert second.body == parse_words(["time", "1000000003"])[0].body(0)


def test_a_refused_counter_is_raised():
    commander = started("ping")
    sent(commander, 0)
    answer(commander, Outcome.OLD_COUNTER, "the counter must be above 5000")
    assert sent(commander, 1).counter > 5000


def test_the_counter_is_not_raised_while_an_earlier_copy_may_have_run():
    commander = started("flip", "x1")
    assert sent(commander, 0) == sent(commander, 5)
    answer(commander, Outcome.OLD_COUNTER, "the counter must be above 5000")
    assert [sent(commander, now_s) for now_s in range(6, 31)] == [None] * 25
    assert commander.verdict.outcome == "no_answer"


def test_an_absurd_counter_in_telemetry_is_not_followed():
    commander = started("ping")
    sent(commander, 0)
    answer(commander, Outcome.OLD_COUNTER, f"the counter must be above {2**64 - 2}")
    assert sent(commander, 1) is None
    assert commander.verdict.outcome == "old_counter"


def test_another_station_s_answer_is_not_ours():
    commander = started("ping")
    sent(commander, 0)
    answer(commander, Outcome.DONE, counter=101)
    assert commander.busy
    answer(commander, Outcome.DONE)
    assert commander.verdict.accepted

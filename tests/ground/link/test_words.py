from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from flight.commands import COMMANDS, actuators, data, decode, modes, orbit, parameters
from flight.protocol.envelope import AFTER_SECONDS, AT_UTC
from flight.protocol.names import CoreGroup, Mode, Polarity
from ground.link.words import command_help, parse_words, split_words
from mission.parameters import as_toml, flight_parameters
from userfiles import InputError

NOON = 1742472000.0  # 2025-03-20T12:00:00Z


def request(line, folder=None):
    (only,) = parse_words(split_words(line), folder)
    return only


@pytest.mark.parametrize(
    ("line", "command"),
    [
        ("mode 3", modes.Mode(Mode.POLAR)),
        ("MODE --hold Detumble --cores=vernier", modes.Mode(Mode.DETUMBLE, True, CoreGroup.VERNIER)),
        ("mode polar large", modes.Mode(Mode.POLAR, False, CoreGroup.LARGE)),
        ("flip x1", actuators.Flip("x1", Polarity.OPPOSITE)),
        ("flip x1 -", actuators.Flip("x1", Polarity.NEGATIVE)),
        ("flip x1 --to +", actuators.Flip("x1", Polarity.POSITIVE)),
        ("set cycle.period_s=12", parameters.Set("cycle.period_s", "12.0")),
        ("set bias.law = published # as Mentch has it", parameters.Set("bias.law", '"published"')),
        ("set calibration.offset_nT 1 -2, 3", parameters.Set("calibration.offset_nT", "[1.0,-2.0,3.0]")),
        ("time 2025-03-20T13:00+01:00", orbit.Time(NOON)),
        ("time 1742472000", orbit.Time(NOON)),
        ("timing 5800 --ago-s -30", orbit.Timing(5800, 0, -30)),
        (
            "calibration 1 2 3 1 0 0 0 1 0 0 0 2",
            parameters.Calibration((1, 2, 3), (1, 0, 0), (0, 1, 0), (0, 0, 2)),
        ),
        ("cancel all", data.Cancel(0, True)),
        ("cancel 7", data.Cancel(7)),
        ("dump 20", data.Dump(20)),
    ],
)
def test_words_arrive_as_the_command(line, command):
    arrived = decode(request(line).body(0))
    assert (type(arrived), arrived) == (type(command), command)


def test_now_is_the_time_of_sending():
    assert decode(request("time now").body(NOON)) == orbit.Time(NOON)


def test_time_tags():
    assert request("at +90 ping")[1:3] == (AFTER_SECONDS, 90)
    assert request("at '2025-03-20 12:00' ping")[1:3] == (AT_UTC, NOON)


@pytest.mark.parametrize(
    ("line", "said"),
    [
        ("", "give a command"),
        ("mdoe 1", "Did you mean mode?"),
        ("mode poler", "Did you mean polar?"),
        ("mode 1 --hlod", "Did you mean --hold?"),
        ("mode 1 --hold=false", "takes no value"),
        ("mode 1 --cores large --cores vernier", "twice"),
        ("mode", "mode is missing"),
        ("ping me", "too many"),
        ("flip x12", "only 2 fit"),
        ("cycle 500", "from 0.5 to 120"),
        ("cycle nan", "from 0.5 to 120"),
        ("cycle 12,5", "must be a number"),
        ("get cycle.perod_s", "Did you mean cycle.period_s?"),
        ("set cycle.samples 1", "from 3 to 200"),
        ("set cycle.samples", "set KEY VALUE"),
        ("set calibration.core_field_nT " + "[1.23456789012,2.23456789012,3.23456789012]," * 20, "800 fit"),
        ("cancel", "cancel all"),
        ("cancel 3 all", "cancel all"),
        ("cancel -1", "from 0 to 4294967295"),
        ("at soon ping", "not a time"),
        ("at +inf ping", "not a time"),
        ("at +5 at +5 ping", "at WHEN"),
        ("time yesterday", "not a date"),
        ("elements ours.tle", "no file can be read"),
        ("set 'open", "not closed"),
        ("ping " * 2000, "at most"),
    ],
    ids=lambda text: text[:30],
)
def test_mistakes_are_named(line, said):
    with pytest.raises(InputError) as error:
        request(line)
    assert said in str(error.value)


def test_every_parameter_survives_the_trip():
    for key, parameter in flight_parameters().items():
        sent = decode(parse_words(["set", key, as_toml(parameter.default)])[0].body(0))
        assert parameter.parsed(sent.value) == parameter.default


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("[cycle]\nsamples = 5", "holds no calibration"),
        ("[calibration]\nofset_nT = [1, 2, 3]", "offset_nT"),
        ("[", "TOML"),
    ],
)
def test_a_bad_calibration_file_is_named(tmp_path, text, said):
    (tmp_path / "cal.toml").write_text(text)
    with pytest.raises(InputError, match=rf"cal\.toml: .*{said}"):
        request("calibration cal.toml", tmp_path)


def test_an_offset_alone_leaves_the_matrix_as_it_is(tmp_path):
    (tmp_path / "cal.toml").write_text("[calibration]\noffset_nT = [1, 2, 3]")
    assert request("calibration cal.toml", tmp_path).command == ("calibration.offset_nT", "[1.0,2.0,3.0]")


NAMES = [kind.__name__.lower() for kind in COMMANDS.values()]
WORDS = [
    "1",
    "-1",
    "5800",
    "1e999",
    "now",
    "all",
    "--hold",
    "--to",
    "--first=",
    "x1",
    "+5",
    "bias.law",
    "=",
    "",
]


@given(
    st.sampled_from([*NAMES, "at"]),
    st.lists(st.sampled_from(WORDS + NAMES) | st.text(max_size=5), max_size=4),
)
def test_any_words_are_refused_or_can_be_decoded(name, rest):
    requests = []
    with suppress(InputError):
        requests = parse_words([name, *rest])
    assert all(type(decode(each.body(NOON))) is type(each.command) for each in requests)


def test_help_lists_every_command():
    assert {line.split()[0] for line in command_help().splitlines() if line.startswith("  ")} >= set(NAMES)

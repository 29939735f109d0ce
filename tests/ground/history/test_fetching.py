import csv

import pytest

from benchmarks.one_pass import RADIO
from flight.protocol.telemetry import HistoryEvent, HistoryPage
from ground.history.archive import read_archive
from ground.history.fetching import HistoryReplies
from ground.history.outputs import Files, write_history
from ground.link.words import parse_words
from tests.flight.link.test_on_the_air import Ground
from userfiles import InputError


def rows(path):
    return list(csv.DictReader(path.read_text().splitlines()))


@pytest.mark.slow
def test_a_pass_that_ends_early_is_resumed_by_the_next(simulation, tmp_path):
    station, files = Ground(simulation("arc", *RADIO, seed=2)), Files.at(tmp_path)
    station.fly(3600)
    station.simulation.reboot()
    station.fly(3 * 3600)

    def a_pass(seconds):
        (request,), before = parse_words(["history"]), len(station.heard)
        replies = HistoryReplies(request, read_archive(files.archive))
        station.use(station.simulation.key)
        station.operator.add(request, replies)
        station.fly(seconds)
        write_history(files, replies.archive, len(replies.missing), simulated=True)
        station.operator._jobs.clear()
        station.ask("stop")
        return replies, sum(isinstance(each, HistoryPage | HistoryEvent) for each in station.heard[before:])

    first, came_first = a_pass(30)
    assert came_first
    assert first.missing
    assert "have not come yet" in files.page.read_text()
    station.fly(1800)
    second, came_second = a_pass(200)
    assert not second.missing
    assert came_second < len(second.messages)
    samples, events = rows(files.samples), rows(files.events)
    assert 0 <= station.satellite.history.index(48).end_sample - len(samples) <= 1
    assert [row["text"] for row in events if row["event"] == "boot"] == ["number 1", "number 2"]
    assert [row["time"][:6] for row in samples[::30]] == ["2027-0", "about "]
    assert [row["time"].removeprefix("about ") for row in samples] == sorted(
        row["time"].removeprefix("about ") for row in samples
    )


@pytest.mark.parametrize(
    "text", ["{}", "[1", '{"format": 2, "series": {}}', '{"format":1,"series":{"a":{"pages":{"0":""}}}}']
)
def test_a_file_that_is_not_a_history_is_named(tmp_path, text):
    (tmp_path / "history.json").write_text(text)
    with pytest.raises(InputError, match=r"history\.json: not a history"):
        read_archive(tmp_path / "history.json")

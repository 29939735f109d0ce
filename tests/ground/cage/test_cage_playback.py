from dataclasses import replace

import numpy as np
import pytest

from ground.cage import Cage, Programme, from_orbit, play, rehearse, sweep
from ground.cage.simulated import SimulatedCage
from ground.cage.sweep import fit_response
from hal import HardwareError
from userfiles import InputError

TIME_S = np.arange(0, 1501.0, 10)
TURNING = Programme("turning", TIME_S, 500 * np.sin(TIME_S[:, None] / 500 + [0, 2, 1]))


def steady(field_mG, seconds=60.0):
    return Programme("steady", np.array([0, seconds]), np.array([field_mG] * 2, float))


@pytest.mark.parametrize("seed", range(3))
def test_the_loop_removes_the_cages_flaws(seed):
    assert rehearse(TURNING, seed=seed)[1].rms_mG < 1.5
    assert rehearse(TURNING, seed=seed, closed_loop=False)[1].rms_mG > 10


def test_error_is_from_truth_not_from_the_reference(monkeypatch):
    honest = SimulatedCage._read_reference
    monkeypatch.setattr(
        SimulatedCage, "_read_reference", lambda self: tuple(np.add(honest(self), (20, 0, 0)))
    )
    assert rehearse(steady([0, 0, 0]))[1].error_mG.mean(axis=0) == pytest.approx([-20, 0, 0], abs=1)


def test_relays_move_only_at_zero_current():
    simulated = SimulatedCage(Cage())
    jumps = Programme("jumps", np.arange(20.0), np.outer((-1) ** (np.arange(20) // 4), [1200, 1200, 1200]))
    assert play(jumps, Cage(), simulated.rig).reversals >= 12
    assert max(max(circuit.switched_at_A) for circuit in simulated.circuits) < 0.012


def test_hysteresis_stops_chatter():
    def reversals(band_A):
        cage = Cage()
        cage.control.relay_hysteresis_A = band_A
        simulated = SimulatedCage(cage)
        clock_s = np.arange(0, 900.0, 10)
        room = []
        for second in clock_s:
            simulated.sleep_until(second + 20)
            room.append(simulated.history()[1][-1])
        return rehearse(Programme("the room's own", clock_s, np.array(room)), cage)[0].reversals

    assert reversals(0) > 100
    assert reversals(Cage().control.relay_hysteresis_A) < 10


def test_out_of_reach_is_refused_or_clipped_loudly():
    with pytest.raises(InputError, match="x needs"):
        rehearse(steady([4000, 0, 0]))
    playback, tracking = rehearse(steady([4000, 0, 0]), clip=True)
    assert playback.clipped_steps == 60
    assert playback.current_A.max() == pytest.approx(6)
    assert "CLIPPED" in playback.warnings[-1]
    assert tracking.max_mG > 1000


def test_an_axis_without_a_relay_cannot_reverse():
    cage = Cage()
    cage.z.relay_pin = -1
    with pytest.raises(InputError, match="no relay"):
        rehearse(steady([0, 0, 0]), cage)


@pytest.mark.parametrize(
    ("from_s", "reading", "message"),
    [(0, (1, 2, 3), "Check their leads"), (40, (1, 2, 3), "max_trim_mG"), (40, (np.inf,) * 3, "is lost")],
)
def test_a_broken_reference_stops_the_run(from_s, reading, message):
    simulated = SimulatedCage(Cage())
    rig = replace(
        simulated.rig,
        reference=lambda: reading if simulated.monotonic() > from_s else simulated.rig.reference(),
    )
    assert message in play(TURNING, Cage(), rig).stopped
    assert not any(circuit.is_on for circuit in simulated.circuits)


def test_a_stall_skips_steps_and_keeps_the_timeline():
    simulated = SimulatedCage(Cage())

    def stall(fraction):
        if fraction == 0.5:
            simulated.sleep_until(simulated.monotonic() + 3.3)

    playback = play(steady([0, 0, 0]), Cage(), simulated.rig, progress=stall)
    assert playback.overruns == 1
    assert playback.time_s % 1 == pytest.approx(0.5)
    assert playback.time_s[-1] == pytest.approx(59.5)


def test_orbit_frames(tmp_path):
    path = tmp_path / "polar.tle"
    lines = [
        "1 99999U 20001A   20350.50000000  .00000000  00000-0  00000-0 0  999",
        "2 99999  90.0000  10.0000 0001000   0.0000   0.0000 14.90000000    1",
    ]
    path.write_text(
        "\n".join(s + str(sum(int(c) if c.isdigit() else c == "-" for c in s) % 10) for s in lines)
    )
    orbit, eci, ecef = (from_orbit(path, frame).field_mG for frame in ("orbit", "eci", "ecef"))
    assert orbit[0, 1] > 150  # Northbound over the equator, the field points ahead.
    assert orbit[len(orbit) // 4, 0] < -400  # Over the north pole it points down.
    assert ecef[:, 2] == pytest.approx(eci[:, 2])
    turn_deg = np.angle(complex(*eci[0, :2]) / complex(*ecef[0, :2]), deg=True) % 360
    assert turn_deg == pytest.approx(264.6, abs=0.2)  # Sidereal time at noon on 15 December 2020.


@pytest.mark.parametrize("seed", range(2))
def test_sweep_finds_the_sensor(seed):
    simulated = SimulatedCage(Cage(), seed)
    truths = zip(simulated.sensor_gain, simulated.sensor_offset_mG, simulated.sensor_limit_mG, strict=True)
    for found, (gain, offset, limit) in zip(sweep(Cage(), simulated.rig).responses, truths, strict=True):
        assert found.gain == pytest.approx(gain, abs=1e-3)
        assert found.offset_mG == pytest.approx(offset, abs=0.5)
        assert found.saturates_above_mG == pytest.approx((limit - offset) / gain, abs=2)
        assert found.saturates_below_mG == pytest.approx((-limit - offset) / gain, abs=2)


def test_reversed_overflowing_and_dead_sensors():
    applied = np.linspace(-1000, 1000, 41)
    found = fit_response("x", applied, np.where(applied > 720, np.inf, 5 - applied))
    assert (found.gain, found.offset_mG, found.saturates_above_mG) == pytest.approx((-1, 5, 700))
    assert found.saturates_below_mG is None
    with pytest.raises(HardwareError, match="does not follow"):
        fit_response("x", applied, np.zeros(41))


def test_a_table_is_played_and_logged(acds, tmp_path):
    (tmp_path / "f.csv").write_text("time_s,bx_uT,by_uT,bz_uT\n0,10,-20,30\n30,11,-20,30\n60,12,-20,30\n")
    assert acds("cage", "play", tmp_path / "f.csv", "--out", tmp_path, "--json").json["steps"] == 60
    last = np.genfromtxt(tmp_path / "cage.csv", delimiter=",", names=True)[-1]
    assert [last[f"true_{axis}_mG"] for axis in "xyz"] == pytest.approx([120, -200, 300], abs=2)

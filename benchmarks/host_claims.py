"""With a main computer in place of the radio."""

import numpy as np
from evidence import held
from scipy.spatial.transform import Rotation

from astro.constants import EARTH_RATE_RAD_S
from astro.timescales import format_utc, sidereal_angle
from ground.simulation.run import Simulation

_CUTS, _BACK_WITHIN_S = 20, 30.0


def _send_fix(simulation, random):
    utc_s = simulation.start_utc_s + simulation.spacecraft.world.now_s
    (position,), (velocity,) = simulation.orbit.states(np.array([utc_s]))
    turn = Rotation.from_rotvec([0, 0, -sidereal_angle(utc_s)])
    velocity = turn.apply(velocity - np.cross([0, 0, EARTH_RATE_RAD_S], position))
    numbers = [*random.normal(turn.apply(position), 10), *random.normal(velocity, 0.1)]
    simulation.host.uplink += f"fix {format_utc(utc_s)} {' '.join(map(str, numbers))}\n".encode()


def with_fixes(scenario):
    simulation, random, replies = Simulation(scenario), np.random.default_rng(scenario.seed), []
    simulation.host.listeners.append(replies.append)
    simulation.reboot()  # It has no clock.
    for time_s in np.arange(60, simulation.duration_s, simulation.orbit.period_s):
        simulation.at(time_s, lambda: _send_fix(simulation, random))
    return simulation.run(), {"refused": sum(not reply.startswith(b"ok") for reply in replies)}


def with_power_cuts(scenario):
    """Every other cut also leaves half written the file that was written last."""
    simulation, random = Simulation(scenario), np.random.default_rng(scenario.seed)
    storage, world, replies, written = simulation.spacecraft.storage, simulation.spacecraft.world, [], []
    storage.write = lambda name, data, write=storage.write: written.append(name) or write(name, data)
    simulation.host.listeners.append(lambda reply: replies.append(reply.decode()))

    def ask(line):
        simulation.host.uplink += f"{line}\n".encode()
        heard = len(replies)
        while len(replies) == heard:
            simulation.program.run_cycle()
        return replies[-1].strip()

    back = kept = 0
    for cut, time_s in enumerate(np.sort(random.uniform(0.05, 0.95, _CUTS)) * simulation.duration_s):
        stored = ask(f"set link.tag_expiry_s {600 + cut}")
        simulation.run_until(max(time_s, world.now_s))
        mode = ask("ping")
        if cut % 2:
            storage.files[written[-1]] = storage.files[written[-1]][:40]
        simulation.reboot(random.uniform(0, 300))
        simulation.run_until(world.now_s + _BACK_WITHIN_S)
        _send_fix(simulation, random)
        simulation.run_until(world.now_s + _BACK_WITHIN_S)
        back, kept = back + (ask("ping") == mode), kept + (ask("get link.tag_expiry_s") == stored)
    return simulation.run(), {"back": back, "kept": kept}


def hosted(evidence):
    usual = evidence.fly("point-3u", seeds=10, orbits=10, diagnose=False)
    fixed = evidence.fly(
        "point-3u",
        "sim.elements_loaded=false",
        seeds=10,
        orbits=10,
        host=True,
        pilot=with_fixes,
        diagnose=False,
    )
    yield (
        "`point-3u` with no elements or clock, and a fix an orbit to 10 m and 0.1 m/s, 10 seeds: within 0.5° of usual",
        "",
        f"{held(fixed)}, {fixed['refused'].sum():.0f} refused; usually {held(usual)}",
        fixed.median("hold_error_deg") <= usual.median("hold_error_deg") + 0.5,
    )
    for profile in ("point-3u", "sun-1u"):
        runs = evidence.fly(profile, seeds=2, hours=24, host=True, pilot=with_power_cuts, diagnose=False)
        back, kept, cuts = runs["back"].sum(), runs["kept"].sum(), 2 * _CUTS
        yield (
            f"`{profile}`, 2 days of {_CUTS} power cuts: in its mode a minute after each, with nothing lost",
            "",
            f"back {back:.0f} times of {cuts}; the last command kept {kept:.0f} times",
            back == kept == cuts,
        )

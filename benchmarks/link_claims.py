"""A small, slow, lossy radio."""

from one_pass import PASS_S, RADIO, one_pass

SEEDS = 10


def a_pass(evidence):
    for profile in ("arc", "point-3u"):
        runs = evidence.fly(profile, *RADIO, seeds=SEEDS, hours=24, pilot=one_pass)
        yield (
            f"`{profile}`, {SEEDS} seeds: the time, elements, three parameters and 24 h of history in {PASS_S:.0f} s",
            "",
            f"{runs.within('work_s', PASS_S)}; {runs.spread('work_s', 's')}, with {runs.spread('events', 'events')}",
            runs["work_s"].max() <= PASS_S,
        )
        yield (
            "... the clock is then within 2 s",
            "",
            runs.spread("clock_error_s", "s"),
            runs["clock_error_s"].max() <= 2,
        )
        pings, slow = runs["pings"].sum(), runs["slow_pings"].sum()
        ours = f"{pings - slow:.0f} of {pings:.0f}; slowest in a pass {runs.spread('slowest_ping_s', 's')}"
        yield "... every `ping` is answered within 10 s", "", ours, not slow

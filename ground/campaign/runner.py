"""Runs a list of cases, skipping those that the journal already has."""

import itertools
import re
from collections.abc import Callable, Sequence
from contextlib import closing

from ground.campaign.case import Case, Result
from ground.campaign.journal import Journal
from ground.campaign.workers import Workers
from userfiles import InputError

MAX_RUNS = 100_000


def run_cases(
    cases: Sequence[Case],
    workers: Workers,
    journal: Journal,
    on_progress: Callable[[float], None] = lambda _: None,
) -> list[Result]:
    """In the order of `cases`, whatever order they finished in."""
    fingerprints = [case.fingerprint() for case in cases]
    to_do = {
        mark: case for mark, case in zip(fingerprints, cases, strict=True) if mark not in journal.results
    }
    marks = list(to_do)
    if to_do:
        with closing(workers(list(to_do.values()))) as results:
            for done, (index, result) in enumerate(results, start=1):
                journal.add(marks[index], result)
                on_progress(1 - (len(to_do) - done) / len(cases))
    return [journal.results[mark] for mark in fingerprints]


def sweep_points(sweeps: Sequence[str], runs: int) -> list[tuple[str, ...]]:
    """Every combination of the `KEY=A,B,C` lists, as settings. Commas inside brackets do not separate."""
    axes, total = [], runs
    for sweep in sweeps:
        key, _, text = sweep.partition("=")
        values = [value.strip() for value in re.findall(r"(?:\[(?:[^\[\]]|\[[^\[\]]*\])*\]|[^,])+", text)]
        if not values:
            raise InputError(f"--sweep {sweep}: write it as KEY=A,B,C.")
        axes.append([f"{key.strip()}={value}" for value in dict.fromkeys(values)])
        total *= len(axes[-1])
    if not 1 <= total <= MAX_RUNS:
        raise InputError(f"a campaign has from 1 to {MAX_RUNS:,} runs, and this one has {total:,}.")
    return list(itertools.product(*axes))

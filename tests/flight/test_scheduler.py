import pytest

from flight.scheduler import Scheduler, Slot


class Clock:
    now_s = 100.0

    def monotonic(self):
        return self.now_s

    def sleep_until(self, deadline_s):
        self.now_s = max(self.now_s, deadline_s + 0.003)  # A real sleep wakes late.


def run(durations_s):
    clock, starts = Clock(), []
    scheduler = Scheduler(clock, None)
    for duration_s in durations_s:

        def work(_, duration_s=duration_s):
            starts.append(clock.now_s)
            clock.now_s += duration_s

        scheduler.run_cycle(0.1, [Slot(0.0, "work", work)])
    return scheduler, starts


def test_late_wakes_do_not_add_up():
    scheduler, starts = run([0.03] * 10_001)
    assert starts[-1] == pytest.approx(1100.003, abs=1e-9)
    assert scheduler.overruns == 0


def test_an_overrun_is_counted_and_the_grid_is_kept():
    scheduler, starts = run([0.01, 0.25, 0.01, 0.01])
    assert starts == pytest.approx([100.003, 100.103, 100.403, 100.503])
    assert scheduler.overruns == 1
    assert scheduler.worst_cycle_s == pytest.approx(0.25)


def test_a_failing_task_is_reported_and_the_next_still_runs():
    seen = []
    scheduler = Scheduler(Clock(), lambda name, error: seen.append((name, type(error))))
    scheduler.run_cycle(1.0, [Slot(0.0, "bad", lambda _: 1 / 0), Slot(0.5, "good", seen.append)])
    assert seen == [("bad", ZeroDivisionError), 100.5]

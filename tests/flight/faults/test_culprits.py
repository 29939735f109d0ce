import math

from flight.actuation.rods.trial import Trial


def test_one_reversed_rod_is_not_taken_for_the_other_two():
    """With y reversed the energy truly gains 0.1 J a cycle. Spin that hides along the field makes it seem to fall."""
    trial = Trial({1}, (1.0, 1.0, 1.0))
    for cycle in range(200):
        energy_j = 20 - 0.02 * cycle
        if guilty := trial.verdict((-1.0, -2.1, -1.0), (math.sqrt(2 * energy_j), 0.0, 0.0)):
            break
    assert guilty
    assert trial.suspects == {1}

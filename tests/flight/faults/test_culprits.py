from ground.simulation.faults import Injection, inject


def test_one_reversed_rod_is_not_taken_for_the_other_two(simulation):
    flown = simulation("point-3u", seed=5176, orbits=1)
    flown.program.satellite.tuner.change({"spacecraft.inertia_kg_m2": [0.006791, 0.043373, 0.043397]})
    inject(flown, Injection("axis-reversed", 0.0))
    flown.run_until(5000)
    assert flown.program.satellite.keeper.state.core_orders.reversed_axes == {1}

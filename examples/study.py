"""A parameter study: how hard must the law in own_law.py pull to follow the field?

python examples/study.py study.html
"""

import argparse

import numpy as np
import plotly.graph_objects as go
from own_law import FollowField

from acds import simulate

PULLS_AM2 = [0.0001, 0.0003, 0.001, 0.003, 0.01]


def mean_angle_deg(pull: float, seed: int) -> float:
    """From +x to the true field, over the second half of the run."""

    class Trial(FollowField):
        pull_Am2 = pull

    run = simulate("nadir-1u", orbits=2, seed=seed, law=Trial, settings={"sim.tipoff_deg_s": 1})
    field_T = run.truth.field_T[len(run.truth.t_s) // 2 :]
    return float(np.degrees(np.arccos(field_T[:, 0] / np.linalg.norm(field_T, axis=1))).mean())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("page", help="the HTML file to write")
    parser.add_argument("--seeds", type=int, default=3)
    arguments = parser.parse_args()

    figure = go.Figure()
    for seed in range(arguments.seeds):
        angles_deg = [mean_angle_deg(pull, seed) for pull in PULLS_AM2]
        print(f"seed {seed}:", *(f"{angle:.1f}" for angle in angles_deg))
        figure.add_scatter(x=PULLS_AM2, y=angles_deg, name=f"seed {seed}")
    figure.update_layout(title="Following the field: nadir-1u, simulated", template="plotly_white")
    figure.update_xaxes(title="Pull (A m²)", type="log", tickvals=PULLS_AM2, exponentformat="none")
    figure.update_yaxes(title="Mean angle from +x to the field (deg)", rangemode="tozero")
    figure.write_html(arguments.page)


if __name__ == "__main__":
    main()

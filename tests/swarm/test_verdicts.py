"""A run's figures hold over the whole run, or say where they do not."""

import pytest

import swarm

CUBESAT = {
    "surface": {"model": "constant-cd", "cd": 2.2},
    "mass": 4,
    "inertia": [0.0067, 0.033, 0.035],
    "boxes": [{"size": [0.34, 0.1, 0.1]}],
}


def crossing(duration, output, gravity="point-mass"):
    """Two circular orbits of one radius, on which both satellites reach the common node after 1,000 s."""
    orbit = {"altitude": "400 km", "anomaly": "-64.8 deg"}
    return swarm.build(
        {
            "epoch": "2024-03-20T00:00:00Z",
            "duration": duration,
            "steps": {"output": output},
            "environment": {"gravity": gravity, "atmosphere": "none"},
            "spacecraft": {"craft": CUBESAT},
            "satellites": {
                name: {"spacecraft": "craft", "orbit": {**orbit, "inclination": inclination}}
                for name, inclination in (("one", "51.6 deg"), ("two", "97 deg"))
            },
        }
    )


@pytest.mark.parametrize(
    ("output", "times"), [(600, [0, 600, 1140]), (3600, [0, 1140]), (570, [0, 570, 1140])]
)
def test_the_end_of_a_run_is_sampled_once(output, times):
    results = swarm.run(crossing("19 min", output))
    assert results.times.tolist() == times and results.summary["simulated_s"] == 1140
    assert (results.states()[-1] == swarm.run(crossing("19 min", 60)).states()[-1]).all()

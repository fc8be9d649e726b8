"""Scenarios with much to remember, and a way to cut a run short."""

import pytest

from swarm.scenario import find_scenario, load_scenario

ROUGH_LINKS = {"loss": 0.2, "delay": 20, "jitter": 70, "duplicates": 0.1, "corruption": 0.05, "survey": 300}
FAULTS = [
    {"kind": "tumble", "start": 600, "duration": 300, "satellites": [1]},
    {"kind": "liar", "start": 200, "duration": 1500, "satellites": [2]},
    {"kind": "partition", "start": 900, "duration": 400, "satellites": [0, 3]},
]
ORBIT = {"altitude": "360 km", "inclination": "51.6 deg"}


def eventful(count=4, **changes):
    """Frames in flight, faults, noisy sensors, and one more satellite in a group with no software."""
    overrides = {
        "duration": "40 min",
        "satellites.fleet.count": count,
        "satellites.fleet.navigation": "kalman",
        "satellites.fleet.sensors.gnss": {"position": "1 m", "velocity": "2 mm/s"},
        "satellites.debris": {"spacecraft": "probe", "orbit": ORBIT, "rate": [0.01, 0.02, 0.0]},
        "faults": FAULTS,
        "dispersions": [
            {"key": "spacecraft.probe.mass", "sigma": "3%", "per": "satellite"},
            {"key": "environment.atmosphere.scale", "sigma": "10%"},
        ],
        **{f"links.{key}": value for key, value in ROUGH_LINKS.items()},
    }
    return load_scenario(find_scenario("benchmark"), overrides | changes)


def steered_from_the_ground():
    return load_scenario(find_scenario("flock-2p"), {"duration": "5 d"})


def cut_short(run, *arguments, at, **options):
    """Call `run_scenario` or `resume_run` with a checkpoint after each segment, and Ctrl-C at this share."""

    def progress(done, total):
        if done >= at * total:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        run(*arguments, progress, checkpoint_every=0, **options)

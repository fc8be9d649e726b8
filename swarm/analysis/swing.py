"""The swing that gravity beyond J2 gives the altitude round each orbit, which is no loss of altitude.

It is about 150 m either way, and so as large as what drag takes in a day at 500 km. To find it at one moment, the
satellites coast on from there with no air, and their altitude is compared with its mean over some orbits.
"""

import math

import numpy as np
import pyarrow.parquet as pq

from environment.compute.kernels import Array
from environment.constants import MU
from environment.elements import mean_axis
from environment.time import utc_after
from swarm.estimation.vacuum import coasting, vacuum_of
from swarm.output.results import STATE, Results
from swarm.scenario import Scenario

# These are chosen.
_ORBITS, _SAMPLES = 6, 240  # of the coast
_MOST_SATELLITES = 16  # A larger swarm is stood in for by so many, evenly spaced in number.


def swings(scenario: Scenario) -> bool:
    """Return whether the scenario's gravity has more than a point mass and J2."""
    return scenario.environment.gravity.model == "spherical-harmonic"


def steady_altitudes(results: Results, scenario: Scenario, swarm: dict[str, Array], rows: Array) -> Array:
    """Return `mean_altitude_m` at these rows of the dataset `swarm`, less its swing.

    It is NaN where the states are missing, as they may be at the end of a run that was killed.
    """
    times, altitudes = swarm["time_s"][rows], swarm["mean_altitude_m"][rows]
    if not swings(scenario):
        return altitudes
    states = _rows_at(results, "states", STATE, times)
    control = _rows_at(results, "control", ("in_formation",), times)
    for index, time in enumerate(times):
        own, working = states[states[:, 0] == time, 1:], control[control[:, 0] == time, 1] > 0
        if 0 < len(own) == len(working):
            counted = own[working] if working.any() else own
            altitudes[index] -= _swing(scenario, time, counted[:: math.ceil(len(counted) / _MOST_SATELLITES)])
        else:
            altitudes[index] = math.nan
    return altitudes


def _rows_at(results: Results, dataset: str, names: tuple[str, ...], times: Array) -> Array:
    """Return the time and these columns of the rows at these times, without holding the whole dataset."""
    found = [np.empty((0, 1 + len(names)))]
    for part in results.parts(dataset):
        for batch in pq.ParquetFile(part).iter_batches(columns=["time_s", *names], use_threads=False):
            if (wanted := np.isin(batch["time_s"].to_numpy(), times)).any():
                columns = [batch[name].to_numpy(zero_copy_only=False)[wanted] for name in ("time_s", *names)]
                found.append(np.column_stack(columns))
    return np.concatenate(found)


def _swing(scenario: Scenario, time: float, states: Array) -> float:
    """Return how far the mean altitude of satellites in these states is above its mean over the coming orbits."""
    gravity = scenario.environment.gravity
    span = _ORBITS * math.tau * math.sqrt(np.linalg.norm(states[:, :3], axis=1).mean() ** 3 / MU)
    path = coasting(vacuum_of(gravity), utc_after(scenario.epoch, time), states, span, _SAMPLES)
    j2 = gravity.oblateness
    axes = [
        np.mean([mean_axis(state[:3], state[3:], j2) for state in moment])
        for moment in [states.tolist(), *path.tolist()]
    ]
    # The Earth turns beneath the orbit, so the swing does not quite repeat. A Hann window keeps the rest out.
    return float(axes[0] - np.average(axes, weights=np.hanning(len(axes))))

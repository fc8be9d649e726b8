"""Predictions for what the user names: a scenario or an orbit file."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from environment.averaged import refuse_eccentric
from environment.base.errors import InputError
from environment.design.tumbling import tumbling_ballistic
from experiments.lifetime.decay import Ballistic, Decay, mean_of
from experiments.lifetime.predict import PROBABILITY, Prediction, predict, predict_histories
from experiments.lifetime.run_folder import scenario_without_code
from experiments.real_air import environment_for
from swarm.files.orbits import read_orbit_file
from swarm.scenario import bundled_scenarios, find_scenario, load_scenario
from swarm.setup.mission import Mission

_ALIKE = np.array([200.0, np.inf, 1e-4, 1e-4, 0.005, 0.02])
"""Satellites of a group whose mean elements round alike, by these steps, share one prediction."""


def predictions_for(
    name: str | Path,
    overrides: Mapping[str, Any] | None = None,
    match: str | None = None,
    fit_days: float | None = None,
    ballistic: float | None = None,
    probability: float = PROBABILITY,
) -> tuple[int, Iterator[Prediction]]:
    """Return how many satellites there are, and their predictions, each worked out as it is asked for."""
    path, overrides = Path(name), overrides or {}
    bundled = not path.is_file() and str(name) in bundled_scenarios()
    if bundled or path.suffix.lower() == ".toml" or (path / "scenario.toml").is_file():
        if fit_days is not None:
            raise InputError(f"{name}: a scenario has no history to fit. Remove --fit-days.")
        file = find_scenario(name)
        stored = path.is_dir() or (file.name == "scenario.toml" and file.with_name("summary.json").exists())
        mission = Mission(
            (scenario_without_code if stored and not bundled else load_scenario)(file, overrides)
        )
        wanted = {
            n: own for n, own in enumerate(mission.names()) if (match or "").casefold() in own.casefold()
        }
        if not wanted:
            raise InputError(f"{name}: no satellite matches '{match}'. Try one such as {mission.names()[0]}.")
        return len(wanted), _predict_mission(mission, wanted, ballistic, probability)
    environment = environment_for(str(name), overrides)
    histories = read_orbit_file(path, match)
    return len(histories), predict_histories(
        histories, environment.atmosphere, fit_days, ballistic, environment.reentry_altitude, probability
    )


def _predict_mission(
    mission: Mission, names: dict[int, str], stated: float | None, probability: float
) -> Iterator[Prediction]:
    scenario, environment = mission.scenario, mission.scenario.environment
    with scenario.blaming("environment.atmosphere"):
        drag = Decay(environment.atmosphere, scenario.epoch, mission.j2)
    for fleet in mission.fleets:
        ballistic: Ballistic | None = stated
        known: dict[bytes, Prediction] = {}
        for number in filter(names.__contains__, range(fleet.first, fleet.first + fleet.count)):
            mean = mean_of(mission.starts["position"][number], mission.starts["velocity"][number], mission.j2)
            key = np.rint(np.divide(mean, _ALIKE)).astype(int).tobytes()
            if key not in known:
                with scenario.blaming(f"satellites.{fleet.name}"):
                    refuse_eccentric(mean)
                    ballistic = ballistic or tumbling_ballistic(
                        fleet.spacecraft, drag.atmosphere, drag.epoch, mean
                    )
                    basis = "stated" if stated else "tumbling"
                    known[key] = predict(
                        "", drag, mean, ballistic, basis, environment.reentry_altitude, probability
                    )
            remarks = known[key].remarks
            if fleet.group.attitude_law and not stated:
                remarks = [
                    f"Group '{fleet.name}' is taken to tumble. For a held attitude, give --ballistic.",
                    *remarks,
                ]
            yield replace(known[key], name=names[number], remarks=remarks)

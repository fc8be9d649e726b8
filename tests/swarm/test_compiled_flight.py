"""The short cuts that make small runs quick must change no result."""

import pytest

import swarm
from experiments.crashes import fingerprints
from experiments.sweep_crashes import rows_of
from swarm.driver.runner import run_scenario
from swarm.setup import links
from swarm.simulation import squad
from swarm.simulation.wheel_loop import wheel_loop
from swarm.sweeps import tasks
from tests.swarm.interrupted import eventful

PLAIN = {"links.corruption": 0.0, "duration": "30 min"}


@pytest.mark.parametrize(
    "more", [{}, {"links.neighbours": 2, "links.range": 900}, {"links.neighbours": None, "links.range": 900}]
)
def test_the_direct_radio_gives_the_files_of_the_general_one(more, monkeypatch):
    scenario = eventful(14, **PLAIN, **more)
    assert links.is_plain(scenario.links, 15)
    direct = swarm.run(scenario)
    monkeypatch.setattr(links, "is_plain", lambda *_: False)
    general = swarm.run(scenario)
    assert direct.summary["links_failed"] > 0
    assert fingerprints(direct.folder) == fingerprints(general.folder)


def test_a_short_run_has_one_part_however_often_it_was_saved(tmp_path):
    scenario = eventful(**PLAIN, close_approach=500)
    whole = run_scenario(scenario, tmp_path / "whole", durable=False)
    saved = run_scenario(scenario, tmp_path / "saved", checkpoint_every=0, durable=False)
    assert len(whole.parts("states")) == len(saved.parts("events")) == 1
    assert fingerprints(whole.folder) == fingerprints(saved.folder)


def test_seeds_that_share_an_engine_give_the_rows_of_single_runs(tmp_path, monkeypatch):
    spread = [{"key": "spacecraft.probe.mass", "sigma": "3%", "per": "satellite"}]
    variation = {"environment.atmosphere.variation": {"sigma": 0.2, "correlation": "1 h"}}
    scenario = eventful(**PLAIN, **variation, dispersions=spread, success=["closest_m > 10 after 5 min"])
    swarm.sweep(scenario, {"links.loss": [0.1, 0.5]}, out=tmp_path / "single", seeds=3)
    monkeypatch.setattr(tasks, "run_scenario", None)  # so that none can fall back on a folder
    swarm.sweep(scenario, {"links.loss": [0.1, 0.5]}, out=tmp_path / "shared", seeds=3, keep=False)
    rows = rows_of(tmp_path / "shared")
    assert rows == rows_of(tmp_path / "single") and len({row["final_error_m"] for row in rows}) == 6


@pytest.mark.parametrize(
    "name", ["benchmark", "sky-image"]
)  # the second has coils, and accounts for the air's push
def test_the_wheel_loop_gives_the_files_of_the_separate_steps(name, monkeypatch):
    group = next(iter(swarm.load(name).satellites.values()))
    faults = [
        {
            "kind": "tumble",
            "satellites": [1],
            "start": "2 min",
            "duration": "1 min",
            "rate": [0.7, 0.1, -0.4],
        },
        {"kind": "dead", "satellites": [10], "start": "4 min"},
    ]
    small_wheels = {f"spacecraft.{group.spacecraft}.devices.wheels.momentum": "0.01 N m s"}
    scenario = swarm.load(name, {"duration": "10 min", "faults": faults, **small_wheels})
    loops = []
    monkeypatch.setattr(squad, "wheel_loop", lambda *given: loops.append(wheel_loop(*given)) or loops[-1])
    fused = swarm.run(scenario)
    monkeypatch.setattr(squad, "wheel_loop", lambda *_: None)
    separate = swarm.run(scenario)
    assert loops and all(loops) and "saturation" in fused.table("events")["kind"].to_pylist()
    assert fingerprints(fused.folder) == fingerprints(separate.folder)

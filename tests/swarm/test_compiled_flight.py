"""The short cuts that make small runs quick must change no result."""

import numpy as np
import pytest

import swarm
from comms.earshot import Earshot
from comms.settings import Links
from comms.topology import Topology
from experiments.crashes import fingerprints
from experiments.sweep_crashes import rows_of
from swarm.driver.runner import run_scenario
from swarm.setup import links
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


@pytest.mark.parametrize("seed", range(12))
def test_a_block_that_is_sent_only_what_is_in_earshot_hears_the_same(seed):
    draws, count, own = np.random.default_rng(seed), 600, 3 + 25 * seed
    settings = Links.model_validate({"neighbours": 1 + seed % 8, "range": 3.0 if seed % 3 == 0 else None})
    positions = draws.normal(size=(count, 3)) + np.outer(np.arange(count), draws.normal(size=3) * 0.2)
    on_air, topology = draws.random(count) < 0.9, Topology(settings, 0, own)
    expected = np.array(topology.pairs(positions, on_air))
    boxes, other = Earshot(settings, own).boxes(positions[:own], on_air[:own]), Earshot(settings, count - own)
    other.boxes(positions[own:], on_air[own:])
    sent = other.inside(boxes)
    assert np.array_equal(topology.pairs(positions, np.concatenate([on_air[:own], sent])), expected)
    assert own < 20 or sent.sum() < (count - own) / 3

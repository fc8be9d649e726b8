import shutil

import pytest

import swarm
from experiments.report.sweep import write_sweep_report
from swarm.output.datasets import DATASETS
from swarm.sweeps.grid import parse_variations

SMALL = swarm.load("benchmark", {"satellites.fleet.count": 3, "duration": "5 min"})
EVERY_IMPAIRMENT = {
    "formation.text": "I.",
    "formation.assignment": "auction",
    "formation.avoidance.distance": 15,
    "duration": "30 min",
    "links": {
        "neighbours": 6,
        "range": "400 m",
        "loss": 0.2,
        "burst": 3,
        "delay": 5,
        "jitter": 70,
        "bit_rate": 90,
        "queue": 1,
        "duplicates": 0.1,
        "corruption": 0.1,
        "survey": 300,
        "channel": {
            "model": "budget",
            "power": 2e-10,
            "frequency": 4e8,
            "noise_temperature": 500,
            "antenna": "dipole",
        },
    },
    "satellites.fleet.sensors": {
        "gnss": {"position": 1, "velocity": 0.003, "bias": 1, "dropout": 0.1},
        "attitude": {"noise": 1e-3, "bias": 1e-3, "rate_noise": 1e-5, "dropout": 0.1, "field_noise": 1e-7},
    },
    "faults": [
        {"kind": "outage", "every": 900, "duration": 120},
        {"kind": "partition", "start": 300, "duration": 300, "random": 5},
        *(
            {"kind": kind, "start": 600, "random": 1}
            for kind in ("one-way", "dead-radio", "dead", "tumble", "stuck", "liar")
        ),
    ],
}


def test_values_split_on_commas_outside_brackets():
    assert parse_variations(["a=0, 2 min,[1,2],none", "formation.text='A,B',IT'S"]) == {
        "a": [0, "2 min", [1, 2], None],
        "formation.text": ["A,B", "IT'S"],
    }


@pytest.mark.parametrize(
    ("vary", "expected"),
    [
        ({"links.los": [0]}, "Did you mean 'loss'"),
        ({"links.loss": [0, 1.2]}, "1 or less"),
        ({"faults": [[], [{"kind": "dead", "satellites": [3]}]]}, "no satellite 3"),
        ({"seed": [1]}, "--seeds"),
    ],
)
def test_a_bad_point_is_refused_before_any_run(tmp_path, vary, expected):
    with pytest.raises(swarm.InputError, match=expected):
        swarm.sweep(SMALL, vary, out=tmp_path / "sweep")
    assert not (tmp_path / "sweep").exists()


def test_a_failed_run_is_recorded_and_only_missing_runs_are_repeated(tmp_path):
    rates, done = [[0, 0, 0], [300, 200, 400]], []
    table = swarm.sweep(SMALL, {"satellites.fleet.rate": rates}, seeds=2, out=tmp_path)
    assert table["status"].to_pylist() == ["complete", "complete", "failed", "failed"]
    assert table["seed"].to_pylist() == [1, 2, 1, 2]
    assert "stopped being finite" in table["error"][2].as_py()
    assert "2 of 4 runs" in write_sweep_report(tmp_path).read_text()

    shutil.move(min((tmp_path / "rows").iterdir()), tmp_path / "elsewhere")
    again = swarm.sweep(
        SMALL, {"satellites.fleet.rate": rates}, seeds=3, out=tmp_path, progress=lambda *at: done.append(at)
    )
    assert done == [(1, 3), (2, 3), (3, 3)]
    assert len(again) == 6
    with pytest.raises(swarm.InputError, match="another scenario"):
        swarm.sweep(swarm.load(SMALL, {"duration": 600}), {"satellites.fleet.rate": rates}, out=tmp_path)


def test_with_every_impairment_the_bits_are_the_same_alone_on_workers_and_in_a_sweep(tmp_path):
    from swarm.cluster import ray_session

    scenario = swarm.load("sky-image", EVERY_IMPAIRMENT)
    alone = swarm.run(scenario)
    causes = ("queue", "fault", "channel", "loss", "corrupt")
    assert all(alone.summary[f"dropped_{cause}"] for cause in causes)
    with ray_session(cpus=2):
        table = swarm.sweep(scenario, {"links.delay": [5, 6]}, out=tmp_path, workers=2)
        others = [swarm.open_run(tmp_path / table["run"][0].as_py()), swarm.run(scenario, workers=3)]
    for other in others:
        for dataset in DATASETS:
            assert str(other.table(dataset).to_pydict()) == str(alone.table(dataset).to_pydict()), dataset

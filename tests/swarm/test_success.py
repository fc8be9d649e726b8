import json

import numpy as np
import pyarrow.parquet as pq
import pytest
from scipy.special import ndtr, ndtri

import swarm
from experiments.report.monte_carlo import influence
from experiments.report.sweep import sweep_verdict, verdict_of, write_sweep_report
from swarm.analysis.names import figure_names
from swarm.sweeps.crossing import Posterior

SMALL = swarm.load("benchmark", {"satellites.fleet.count": 3, "duration": "10 min"})
MASS = f"spacecraft.{next(iter(SMALL.spacecraft))}.mass"
OWN = """
import numpy as np
def _gaps(results):
    return np.linalg.norm(np.diff(results.states()[..., :3], axis=1), axis=-1)
def widest_gap_m(results):
    return _gaps(results).max()
def minutes(results):
    return results.summary["simulated_s"] / 60
def broken(results):
    return 1 / 0
"""


@pytest.fixture
def slotless(tmp_path):
    (law := tmp_path / "idle.py").write_text("def step(sat, neighbours, memory, message, settings): pass")
    formation = {"law": {"model": str(law), "period": 30}, "timeout": 60}
    return swarm.load(
        SMALL, {"formation": formation, "links": {"survey": 60}, "satellites.fleet.formed": False}
    )


def test_limits_and_the_users_figures(tmp_path):
    (tmp_path / "own.py").write_text(OWN)
    limits = ["widest_gap_m < 1000 km", "minutes == 10", "closest_m > 1 cm after 5 min", "reentered == 0"]
    results = swarm.run(SMALL, {"figures": str(tmp_path / "own.py"), "success": limits})
    summary, places = results.summary, results.states()[..., :3]
    assert summary["success"] is True
    assert summary["widest_gap_m"] == np.linalg.norm(np.diff(places, axis=1), axis=-1).max()
    radii = np.linalg.norm(places - places.mean(axis=1, keepdims=True), axis=-1).max(axis=1)
    assert [summary[f"{when}_radius_m"] for when in ("start", "largest", "final")] == pytest.approx(
        [radii[0], radii.max(), radii[-1]]
    )
    assert (
        summary["closest_m_after_300_s"] == results.columns("swarm")["closest_m"][results.times > 300].min()
    )
    assert summary["broken"] is None
    assert "own.py, line 10: ZeroDivisionError" in summary["remarks"][-1]

    failed = swarm.run(results.scenario, {"success": [*limits, "broken < 1", "simulated_s > 1 h"]}).summary
    assert failed["success"] is False
    assert "broken < 1 (it has no value); simulated_s > 1 h (it was 600 s)" in failed["verdict"][0]


@pytest.mark.parametrize("name", ["benchmark", "flock-2p", "panel-detumble"])
def test_the_figures_that_a_limit_may_name_are_those_of_the_summary(name):
    scenario = SMALL if name == "benchmark" else swarm.load(name)
    changes = {"duration": scenario.steps.output, "faults": [{"kind": "dead", "satellites": [0]}]}
    summary = swarm.run(scenario := swarm.load(scenario, changes)).summary
    figures = {name for name, value in summary.items() if not isinstance(value, str | list | dict)}
    assert figures - {"format", "workers", "success"} == set(figure_names(scenario))


@pytest.mark.parametrize(
    ("limit", "message"),
    [
        ("closest > 10", "no figure 'closest'. Did you mean 'closest_m'"),
        ("phased", "no figure 'phased'"),
        ("closest_m = 10", "is not a limit"),
        ("closest_m > 10 kg", "wrong unit"),
        ("closest_m", "not true or false"),
        ("simulated_s > 3 after 1 h", "of the whole run"),
        ("__import__('os') > 1", "is not a limit"),
    ],
)
def test_a_bad_limit_is_refused_before_anything_is_written(limit, message, tmp_path):
    with pytest.raises(swarm.InputError, match=message):
        swarm.run(SMALL, {"success": [limit]}, out=tmp_path / "out")
    with pytest.raises(swarm.InputError, match=message):
        swarm.sweep(SMALL, {"success": [[limit]]}, out=tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_recovery_counts_from_the_end_of_each_fault(slotless):
    outages = [{"kind": "outage", "start": 60, "duration": 180}, {"kind": "outage", "start": 9000}]
    results = swarm.run(slotless, {"faults": outages})
    graph = results.columns("graph")
    assert graph["time_s"][graph["components"] > 1].max() == 240
    assert [results.summary[f"recovery_{index}_s"] for index in (0, 1)] == [60, None]


def test_with_no_criterion_nothing_is_a_success_rate(slotless, tmp_path):
    table = swarm.sweep(slotless, {"links.loss": [0, 1]}, out=tmp_path / "bare", keep=False)
    assert table["success"].to_pylist() == [None, None]
    assert "%" not in " ".join(verdict_of(tmp_path / "bare"))
    assert "Success rate" not in write_sweep_report(tmp_path / "bare").read_text()
    limited = swarm.load(slotless, {"success": ["most_components <= 1"]})
    table = swarm.sweep(limited, {"links.loss": [0, 1]}, out=tmp_path / "judged", keep=False)
    assert table["success"].to_pylist() == [True, False]


def test_a_run_is_repeated_from_its_row_and_the_report_has_its_history(tmp_path):
    scenario = swarm.load(SMALL, {"dispersions": [{"key": MASS, "sigma": "10%"}]})
    row = swarm.sweep(scenario, {"links.loss": [0.2]}, seeds=3, out=tmp_path, keep=False).to_pylist()[2]
    again = swarm.run(tmp_path / "scenario.toml", {key: row[key] for key in ("links.loss", "seed")})
    assert again.satellites[MASS].to_pylist() == [row[MASS]] * 3
    assert again.summary["altitude_lost_m"] == row["altitude_lost_m"]
    history = pq.read_table(tmp_path / "histories.parquet", filters=[("row", "==", 2)])
    assert history["radius_m"].to_numpy() == pytest.approx(again.columns("swarm")["radius_m"])
    page = write_sweep_report(tmp_path).read_text()
    assert all(f"<h2>{title}" in page for title in ("Distributions", "Over time", "The worst runs"))


def test_a_search_finds_the_mass_at_which_a_limit_is_crossed(tmp_path):
    """Altitude lost falls steadily with mass, so the limit is crossed at the mass from which it was taken."""
    base = swarm.load(
        SMALL, {"satellites.fleet.count": 1, "duration": "2 min", "satellites.fleet.release": None}
    )
    lost = swarm.run(base, {MASS: 7}).summary["altitude_lost_m"]
    scenario = swarm.load(base, {"success": [f"altitude_lost_m < {lost}"]})
    found = swarm.search(scenario, MASS, ["3 kg", "20 kg"], out=tmp_path, runs=24, keep=False)
    assert 6.5 < found["low"] < 7 < found["high"] < 7.5
    assert "rises through 50%" in write_sweep_report(tmp_path).read_text()
    assert json.loads((tmp_path / "search.json").read_text()) == found


def test_the_interval_of_a_crossing_covers_the_truth_on_a_curve_of_another_shape():
    random, covered = np.random.default_rng(1), 0
    for middle in np.linspace(0.4, 0.6, 20):
        shares = np.repeat(np.linspace(0, 1, 11), 10)
        successes = random.random(len(shares)) < ndtr((middle - shares) / 0.15)
        low, high = Posterior.of(0.8, shares, successes).quantiles(0.025, 0.975)
        assert high - low < 0.3
        covered += low < middle - 0.15 * ndtri(0.8) < high
    assert covered >= 17


def test_influence_finds_a_trend_and_a_hump_but_not_noise():
    trend, hump, idle = np.random.default_rng(2).uniform(-1, 1, (3, 300))
    figure = -trend - 2 * hump**2
    first, second, third = (influence(inputs.tolist(), figure) for inputs in (trend, hump, idle))
    assert (first.share, second.share) == pytest.approx((0.48, 0.52), abs=0.12)  # 1/3 and 16/45 of their sum
    assert first.trend < -0.6
    assert third.chance > 0.01


def test_the_success_rate_has_wilsons_interval():
    rows = [{"status": "complete", "success": index < 3, "formed": True} for index in range(5)]
    assert sweep_verdict(rows, []) == ["3 of 5 runs ended in formation: 60% (23% to 88%)."]

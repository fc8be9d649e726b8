import shutil

import pytest

from environment.base.errors import InputError
from swarm.driver import runner
from swarm.driver.budget import Budget
from swarm.scenario import find_scenario, load_scenario


def benchmark(count, **changes):
    return load_scenario(find_scenario("benchmark"), {"satellites.fleet.count": count, **changes})


@pytest.fixture(autouse=True)
def eight_gigabytes(monkeypatch):
    monkeypatch.setattr(runner, "free_memory", lambda: 8e9)


@pytest.mark.parametrize(
    ("count", "changes", "workers", "message"),
    [
        (
            10_000_000,
            {},
            0,
            r"10,000,000 satellites would need about \d+.* GB of memory.* 8.0 GB. Lower the count",
        ),
        (50_000, {"links": {}}, 0, "Each hears 49,999 others: set links.neighbours"),
        (100, {}, 100, "on 100 workers would need .* Use fewer workers"),
        (
            10_000,
            {"duration": "30000 d", "steps.output": 10},
            0,
            r"would write about \d+.* TB.*Raise steps.output",
        ),
    ],
)
def test_a_run_too_large_is_refused_before_it_is_built(
    count, changes, workers, message, tmp_path, monkeypatch
):
    monkeypatch.setattr(runner, "Mission", lambda _: pytest.fail("the mission was built"))
    with pytest.raises(InputError, match=message):
        runner.run_scenario(benchmark(count, **changes), tmp_path / "run", workers=workers)
    assert not (tmp_path / "run").exists()


def test_a_range_that_takes_in_everyone_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(runner, "EmbeddedEngine", lambda *_: pytest.fail("the engine was built"))
    with pytest.raises(InputError, match="Each hears 11,999 others"):
        runner.run_scenario(benchmark(12_000, links={"range": "10000 km"}), tmp_path)


def test_the_estimate_of_the_results_is_near_their_size(tmp_path):
    scenario = benchmark(500, duration="100 min")
    runner.run_scenario(scenario, tmp_path)
    written = sum(path.stat().st_size for path in tmp_path.rglob("*.parquet"))
    assert Budget.foreseen(scenario).results == pytest.approx(written, rel=0.25)


def test_a_million_satellites_are_admitted_to_12_gigabytes():
    assert 9e9 < Budget.foreseen(benchmark(1_000_000, duration="10 min")).driver_memory(True) < 12e9


def test_a_resumed_run_needs_room_for_the_rest_only(tmp_path, monkeypatch):
    budget = Budget.foreseen(benchmark(1000))
    usage = shutil.disk_usage(tmp_path)._replace(free=0.6 * budget.results + 3 * budget.checkpoint)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: usage)
    budget.refuse_disk(tmp_path, written=0.5 * budget.results)
    with pytest.raises(InputError, match="Make room"):
        budget.refuse_disk(tmp_path, written=0.3 * budget.results)

"""Three Ray nodes, each with its own address, processes and disk, in namespaces that have no route out."""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import pyarrow.parquet as pq
import pytest

from experiments.crashes import fingerprints
from swarm.driver.runner import run_scenario
from swarm.output.results import open_run
from swarm.scenario import find_scenario, load_scenario, store_scenario
from tests.swarm.cluster.three_nodes import ADDRESSES, UNSHARE
from tests.swarm.interrupted import ROUGH_LINKS, cut_short

INPUTS = {
    "law.py": (
        "def step(sat, neighbours, memory, message, settings):\n"
        "    sat.drag = float(sum(other.number for other in neighbours) % 5) / 4\n"
    ),
    "bus.obj": "v 0 0 0\nv 3 0 0\nv 0 2 0\nv 0 0 2\nf 1 3 2\nf 1 2 4\nf 1 4 3\nf 2 3 4\n",
    "weather.csv": "DATE,F10.7_DATA_TYPE,F10.7_OBS,F10.7_OBS_CENTER81,AP_AVG\n"
    + "".join(f"2024-03-{day},OBS,{100 + day},140,{day}\n" for day in range(15, 25)),
}


@pytest.fixture
def work():
    """A short path, as Ray's sockets go below it."""
    if not (shutil.which("unshare") and shutil.which("ip")):
        pytest.skip("network namespaces need Linux with util-linux and iproute2")
    links = "ip link add switch type bridge && ip link add one type veth peer name other"
    trial = subprocess.run([*UNSHARE, "sh", "-c", links], capture_output=True, text=True)
    if trial.returncode:
        pytest.skip(f"network namespaces cannot be had here: {trial.stderr.strip()}")
    with tempfile.TemporaryDirectory(dir="/tmp") as name:
        yield Path(name)


def test_120_satellites_on_three_nodes_match_the_embedded_engine_even_if_a_node_dies(work):
    for name, text in INPUTS.items():
        (work / name).write_text(text)
    changes = {
        "duration": "20 min",
        "satellites.fleet.count": 120,
        "formation.law": str(work / "law.py"),
        "spacecraft.probe.mesh": {"file": str(work / "bus.obj"), "unit": "dm"},
        "environment.atmosphere": {"model": "nrlmsise00", "weather": str(work / "weather.csv")},
        **{f"links.{key}": value for key, value in ROUGH_LINKS.items()},
    }
    scenario = load_scenario(find_scenario("benchmark"), changes)
    store_scenario(scenario, work)
    expected = fingerprints(run_scenario(scenario, work / "embedded").folder)
    cut_short(run_scenario, scenario, work / "bereaved", at=0.2)

    head = [*UNSHARE, sys.executable, "-m", "tests.swarm.cluster.three_nodes", work]
    ended = subprocess.run(head, cwd=Path(__file__).parents[3], capture_output=True, text=True, timeout=1200)
    assert ended.returncode == 0, ended.stdout + ended.stderr

    spread, bereaved = open_run(work / "spread").summary, open_run(work / "bereaved").summary
    assert [actor["node"] for actor in spread["actors"]] == [*ADDRESSES, ADDRESSES[0]]
    assert {actor["node"] for actor in bereaved["actors"]} == set(ADDRESSES[:2])
    assert spread["recoveries"] == [] and ADDRESSES[2] in bereaved["recoveries"][0]
    assert fingerprints(work / "spread") == expected
    assert fingerprints(work / "bereaved") == expected

    swept = pq.read_table(work / "swept" / "runs.parquet").to_pylist()
    assert len({row["node"] for row in swept}) > 1
    assert fingerprints(work / "swept" / swept[0]["run"]) == expected
    assert [len(open_run(work / "swept" / row["run"]).times) for row in swept] == [21] * 3

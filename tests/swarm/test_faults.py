import pytest

import swarm
from swarm.scenario.faults import Fault, episodes_of

FORMED = {
    "formation.text": "IT",
    "satellites.fleet.formed": True,
    "satellites.fleet.orbit.altitude": "260 km",
    "duration": "5 h",
}
LINE = {"satellites.fleet.count": 6, "duration": "1 h", "links.survey": "10 min"}


def heard(results, time):
    edges = results.columns("edges")
    now = edges["time_s"] == time
    return set(zip(edges["sender"][now].tolist(), edges["receiver"][now].tolist(), strict=True))


def test_a_partition_splits_the_graph_and_heals():
    fault = {"kind": "partition", "start": "10 min", "duration": "20 min", "satellites": [0, 1]}
    graph = swarm.run("benchmark", {**LINE, "faults": [fault]}).columns("graph")
    assert graph["components"].tolist() == [1, 2, 2, 1, 1, 1]
    assert graph["algebraic_connectivity"] == pytest.approx(
        [6, 0, 0, 6, 6, 6]
    )  # a complete graph has its order


def test_a_one_way_link_cuts_one_way():
    results = swarm.run("benchmark", {**LINE, "faults": [{"kind": "one-way", "satellites": [1], "to": [4]}]})
    everyone = {(a, b) for a in range(6) for b in range(6) if a != b}
    assert everyone - heard(results, 600) == {(1, 4)}


def test_a_dead_radio_neither_speaks_nor_hears():
    results = swarm.run(
        "benchmark", {**LINE, "faults": [{"kind": "dead-radio", "start": 60, "satellites": [3]}]}
    )
    assert len(heard(results, 600)) == 20
    assert 3 not in {end for edge in heard(results, 600) for end in edge}
    assert results.array("control", "age_s")[-1, 3] == 3570 - 30


def test_random_faults_come_at_their_rate():
    episodes = episodes_of(Fault(kind="outage", every=900, duration=100), 0, 50, 1e5, seed=1)
    assert len(episodes) == pytest.approx(50 * 1e5 / 1000, rel=0.04)


@pytest.mark.parametrize("scenario", ["sky-image", "sky-image-sparse"])
def test_dead_lying_and_stuck_satellites_drag_no_other_with_them(scenario):
    kinds = {"dead": [0, 5, 9], "liar": [12], "tumble": [15], "stuck": [20]}
    faults = [{"kind": kind, "start": "30 min", "satellites": struck} for kind, struck in kinds.items()]
    faults += [{"kind": "outage", "start": "3 h", "duration": "1 h"}, {"kind": "liar", "satellites": [3]}]
    calm, troubled = (swarm.run(scenario, {**FORMED, "faults": listed}) for listed in ([], faults))
    assert troubled.summary["final_in_formation"] == calm.summary["satellites"] - 5
    assert troubled.columns("swarm")["worst_error_m"].max() < 30
    assert troubled.summary["altitude_lost_m"] < calm.summary["altitude_lost_m"] + 2500

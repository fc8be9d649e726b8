from types import SimpleNamespace

import numpy as np
import pytest

import swarm
from agents.formation.flocking import move_goal

CLEARANCE = 50.0


def settled(goals, calls, reach=400.0):
    """The goals after each has heard those within reach so many times, with every satellite at its goal."""
    goals = np.array(goals, float)
    for _ in range(calls):
        sent = [
            SimpleNamespace(number=number, goal=goal, place=[0.0, *goal])
            for number, goal in enumerate(goals.tolist())
        ]
        for own, goal in zip(sent, goals, strict=True):
            heard = [other for other in sent if other is not own and abs(other.goal[0] - own.goal[0]) < reach]
            move_goal(own.number, goal, own.place, heard, CLEARANCE, 60.0)
    return goals


def gaps(goals):
    steps = np.diff(goals[np.argsort(goals[:, 0])], axis=0)
    return steps[:, 0] - 2 * np.hypot(steps[:, 1], steps[:, 2])


@pytest.mark.parametrize("spread", [0.0, 30.0, 200.0])
def test_goals_part_and_gather_until_each_gap_is_one_or_two_clearances(spread):
    starts = np.random.default_rng(1).normal(size=(8, 3)) * (spread, min(spread, 20), min(spread, 20))
    found = gaps(settled(starts, 500))
    assert 0.95 * CLEARANCE < found.min() <= found.max() < 2.2 * CLEARANCE


def test_a_neighbour_out_of_hearing_hardly_moves_a_goal():
    line = [[CLEARANCE * place, 0, 0] for place in (0, 1, 2, 6, 7, 8)]
    assert np.abs(settled(line, 10) - line).max() < 0.2 * CLEARANCE


def test_a_small_swarm_stays_together_and_apart_though_one_dies():
    changes = {
        "satellites.swarm.count": 10,
        "duration": "36 h",
        "links.range": "400 m",
        "faults": [{"kind": "dead", "satellites": [0], "start": "26 h"}],
        "success": ["most_components <= 1 after 1 d", "final_radius_m < 600", "closest_m > 10 after 1 d"],
    }
    summary = swarm.run("swarm-100", changes).summary
    assert summary["success"], summary["verdict"]

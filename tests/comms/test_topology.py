import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from comms.settings import Links
from comms.topology import Topology


def pairs(links, positions, on_air, first, last):
    found = Topology(Links.model_validate(links), first, last).pairs(positions, on_air)
    return list(zip(*(part.tolist() for part in found), strict=True))


@settings(max_examples=60, derandomize=True, deadline=None)
@given(st.integers(0, 99), st.integers(1, 120), st.none() | st.integers(0, 9), st.none() | st.floats(0, 3))
def test_against_brute_force_in_any_blocks(seed, count, neighbours, reach):
    draws = np.random.default_rng(seed)
    positions, on_air = draws.normal(size=(count, 3)) * draws.uniform(0.1, 2, 3), draws.random(count) < 0.9
    distances, expected = np.linalg.norm(positions[:, None] - positions, axis=-1), set()
    for receiver in np.flatnonzero(on_air):
        near = [sender for sender in np.argsort(distances[receiver])[1:] if on_air[sender]]
        expected |= {
            (receiver, sender)
            for sender in near[:neighbours]
            if reach is None or distances[receiver, sender] <= reach
        }
    links, cut = {"neighbours": neighbours, "range": reach}, seed % count
    whole = pairs(links, positions, on_air, 0, count)
    assert sorted(whole) == sorted(expected)
    assert whole == pairs(links, positions, on_air, 0, cut) + pairs(links, positions, on_air, cut, count)


def test_a_fixed_graph_links_both_ways_within_range():
    positions = np.outer([0, 1, 2, 50], [1.0, 0, 0])
    links = {"graph": [[0, 2], [2, 0], [1, 3]], "range": 10}
    assert pairs(links, positions, np.ones(4, bool), 0, 4) == [(0, 2), (2, 0)]


def test_a_tree_that_is_kept_follows_moving_satellites_and_breaks_ties_by_number():
    draws, topology = np.random.default_rng(0), Topology(Links.model_validate({"neighbours": 5}), 0, 400)
    positions = draws.integers(0, 12, (400, 3)).astype(float)
    for moved in (0, 3, 3, 400, 1):
        positions[draws.choice(400, moved)] = draws.integers(0, 12, (moved, 3))
        distances = np.sum((positions[:, None] - positions) ** 2, axis=-1) + np.diag([np.inf] * 400)
        _, senders = topology.pairs(positions, np.ones(400, bool))
        assert np.array_equal(senders.reshape(400, 5), np.argsort(distances, kind="stable")[:, :5])

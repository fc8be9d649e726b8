import numpy as np
import pytest
from scipy.sparse.csgraph import shortest_path
from scipy.spatial.distance import cdist

from environment.constants import SPEED_OF_LIGHT
from tests.comms.bench import BITS, RADIUS, Bench, row_of


def routes(bench):
    return bench.radios[0].survey(bench.tick * bench.period, bench.on_air)


@pytest.mark.parametrize("delay", [0.0, 0.005, 4.0])
def test_frames_take_the_fastest_path_even_across_periods(delay):
    positions = np.random.default_rng(3).uniform(0, 3e6, (40, 3)) + np.array([RADIUS, 0, 0])
    distances = cdist(positions, positions)
    weights = np.where(distances <= 1.2e6, distances / SPEED_OF_LIGHT + delay, 0)
    expected, before = shortest_path(weights, return_predecessors=True)
    found = routes(Bench({"range": 1.2e6, "hops": 40, "delay": delay}, positions).run(6))
    assert len(found) == np.isfinite(expected).sum() - 40 > 1000
    assert found["latency"] == pytest.approx(expected[found["sender"], found["receiver"]], abs=1e-12)
    hops = np.zeros((40, 40))
    hops[found["sender"], found["receiver"]] = found["hops"]
    last_relay = before[found["sender"], found["receiver"]]
    assert np.array_equal(found["hops"], hops[found["sender"], last_relay] + 1)


def test_a_frame_goes_no_further_than_its_hops_and_is_read_once():
    bench = Bench({"range": 15, "hops": 3, "duplicates": 0.5, "bit_rate": 1e5}, row_of(10)).run(5)
    found = routes(bench)
    assert np.array_equal(found["hops"], abs(found["sender"] - found["receiver"]))
    assert len(found) == 2 * (9 + 8 + 7)
    assert len(np.unique(bench.log[:, :3], axis=0)) == len(bench.log) == 4 * len(found)
    assert bench.counts["bits"] == 5 * BITS * (10 + 2 * 9 + 2 * 8)  # the last hop is not passed on


def test_relayed_frames_wait_for_the_transmitter():
    star = {"graph": [[0, leaf] for leaf in range(1, 6)], "hops": 2, "bit_rate": BITS / 0.5}
    found = routes(Bench(star, row_of(6)).run(2))
    latencies = np.sort(found["latency"][found["receiver"] == 5])
    assert latencies == pytest.approx([0.5, 1.0, 1.5, 2.0, 2.5], abs=1e-5)


def test_an_overloaded_relay_drops_what_it_cannot_send_and_still_sends_its_own():
    star = {"graph": [[0, leaf] for leaf in range(1, 11)], "hops": 2, "bit_rate": BITS / 2.5}
    bench = Bench(star, row_of(11)).run(100)
    log = bench.log[bench.log[:, 0] == 10]
    assert bench.counts["queue"] > 0
    assert np.sum(log[:, 1] == 0) >= 98
    assert len(log) == pytest.approx(400, abs=8)


def test_each_hop_risks_its_own_loss():
    log = Bench({"range": 15, "hops": 3, "loss": 0.3}, row_of(4)).run(1500).log
    shares = [np.sum((log[:, 0] == receiver) & (log[:, 1] == 0)) / 1499 for receiver in (1, 2, 3)]
    assert shares == pytest.approx([0.7, 0.49, 0.343], abs=0.04)


def test_relays_in_slots_never_collide():
    bench = Bench(
        {"range": 15, "hops": 7, "access": "tdma", "bit_rate": 1e5, "guard": "1 ms"}, row_of(8)
    ).run(4)
    assert (bench.counts["interference"], bench.counts["delivered"]) == (0, 3 * 8 * 7)
    assert routes(bench)["latency"].max() < 1.0


def test_relays_under_aloha_collide_as_the_load_that_they_add_says():
    count, share = 10, 0.002
    links = {"access": "aloha", "hops": 2, "bit_rate": BITS / (10 * share), "backoff": 10}
    bench = Bench(links, row_of(count)).run(400)
    sending = bench.counts["bits"] / BITS / 400 / count * share
    direct = 2 * bench.counts["delivered"] - bench.counts["hops"]
    assert direct / (399 * count * (count - 1)) == pytest.approx((1 - 2 * sending) ** (count - 1), abs=0.03)

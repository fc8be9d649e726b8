import math

import numpy as np
import pytest

from tests.comms.bench import BITS, RADIUS, Bench, row_of


@pytest.mark.parametrize("load", [0.05, 0.25, 0.5, 1.0, 2.0])
def test_aloha_delivers_what_its_closed_form_says(load):
    count, periods, share = 30, 400, load / 30  # each sends for this share of the time
    counts = Bench({"access": "aloha", "bit_rate": BITS / (10 * share)}, row_of(count)).run(periods).counts
    expected = (1 - 2 * share) ** (
        count - 1
    )  # no other, the receiver included, starts within a frame's length
    error = math.sqrt(2 * expected * (1 - expected) / (count * periods))  # frames are lost in pairs
    assert 1 - counts["interference"] / counts["sent"] == pytest.approx(expected, abs=3 * error)


def test_a_radio_cannot_hear_while_it_sends():
    counts = Bench({"access": "aloha", "bit_rate": BITS / 1.0}, row_of(2)).run(3000).counts
    assert counts["interference"] / counts["sent"] == pytest.approx(0.2, abs=0.025)


@pytest.mark.parametrize("apart", [{"range": 15}, {"graph": [[0, 1], [1, 2]]}])
def test_a_hidden_transmitter_spoils_frames_only_where_it_is_heard(apart):
    log = Bench({"access": "tdma", "bit_rate": BITS, "slots": 2, **apart}, row_of(3)).run(5).log
    assert {tuple(pair) for pair in log[:, :2].tolist()} == {(0, 1), (2, 1)}


def test_neither_a_dead_radio_nor_one_behind_the_earth_interferes():
    positions = np.array([(RADIUS, 0, 0), (RADIUS, 10, 0), (RADIUS, 20, 0), (-RADIUS, 0, 0)])
    bench = Bench({"access": "tdma", "bit_rate": BITS, "slots": 2}, positions)
    bench.silent[2] = True
    assert (bench.run(5).counts["interference"], bench.counts["delivered"]) == (0, 8)


def test_tdma_loses_nothing_until_drift_passes_the_guard_time():
    links = {"access": "tdma", "bit_rate": BITS / 0.1, "guard": "20 ms", "clock_drift": "10 ppm"}
    bench = Bench(links, row_of(80))
    assert bench.run(100).counts["interference"] == 0  # two clocks part by 20 ms in 1,000 s at the soonest
    assert bench.run(25).counts["interference"] > 0
    assert Bench({**links, "clock_sync": "1000 s"}, row_of(80)).run(250).counts["interference"] == 0


@pytest.mark.parametrize(("guard", "collides"), [("3.4 ms", False), ("3.3 ms", True)])
def test_the_guard_time_must_cover_the_light_time(guard, collides):
    bench = Bench({"access": "tdma", "bit_rate": BITS / 0.1, "guard": guard}, row_of(2, gap=1e6))
    assert (bench.run(3).counts["interference"] > 0) == collides


@pytest.mark.parametrize(
    ("links", "message"),
    [
        ({"access": "aloha"}, "needs links.bit_rate"),
        ({"access": "aloha", "bit_rate": 10}, "longer than the period"),
        ({"access": "tdma", "bit_rate": BITS, "guard": 1}, "6 slots of 2 s take 12 s"),
    ],
)
def test_frames_that_cannot_fit_are_refused(links, message):
    with pytest.raises(ValueError, match=message):
        Bench(links, row_of(6))


ROUGH = {"loss": 0.2, "delay": 7, "jitter": 14, "duplicates": 0.1, "corruption": 0.05, "range": 45}


@pytest.mark.parametrize(
    "links",
    [
        {"access": "aloha"},
        {"access": "tdma", "guard": 0.01, "clock_drift": 1e-4, "burst": 5},
        {"access": "aloha", "hops": 3},
        {"access": "tdma", "hops": 2, "neighbours": 4, "choice": "onboard"},
        {"hops": 4, "neighbours": 2, "most_events": 100},
    ],
)
def test_hosts_and_checkpoints_change_nothing(links):
    links = {**ROUGH, "bit_rate": BITS / 0.1, **links}
    one = Bench(links, row_of(12), timeout=35.0).run(60)
    many = (
        Bench(links, row_of(12), ends=(3, 4), timeout=35.0).run(20).move_to(()).run(20).move_to((7,)).run(20)
    )
    assert one.counts == many.counts
    assert one.counts["links_failed"] > 0
    assert one.events == many.events
    assert np.array_equal(one.log, many.log)

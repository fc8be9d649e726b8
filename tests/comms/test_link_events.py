import numpy as np
import pytest
from scipy.sparse.csgraph import connected_components

from comms.outages import Trace
from tests.comms.bench import Bench, row_of


def changes(bench, sender, receiver):
    return [(round(time, 3), cause) for time, *pair, cause in bench.events if pair == [sender, receiver]]


@pytest.mark.parametrize("hops", [1, 2])
def test_a_link_falls_a_timeout_after_its_last_frame_and_rises_at_the_next(hops):
    bench = Bench({"delay": 25, "hops": hops}, row_of(3), timeout=40.0).run(10)
    bench.silent[1] = True
    bench.run(10).silent[1] = False
    bench.run(10)
    assert changes(bench, 1, 0) == changes(bench, 2, 1) == [(25, "up"), (155, "fault"), (225, "up")]
    assert changes(bench, 0, 2) == [(25, "up")]
    assert bench.counts["links_failed"] == 4


def test_the_cause_is_what_dropped_most_frames_and_range_is_counted():
    bench = Bench({"range": 100}, row_of(2), timeout=50.0).run(3)
    bench.positions[1, 1] = 200
    bench.run(3).positions[1, 1] = 10
    bench.silent[0] = True
    assert changes(bench.run(5), 0, 1) == [(0, "up"), (70, "range")]
    assert (bench.counts["out_of_range"], bench.counts["sent"]) == (6, 16)


def test_a_neighbour_that_is_displaced_or_gone_says_so():
    bench = Bench({"neighbours": 1}, row_of(3), timeout=20.0).run(2)
    bench.positions[2, 1] = -5
    bench.run(3).on_air[2] = False
    bench.run(3)
    assert changes(bench, 1, 0) == [(0, "up"), (30, "not-chosen"), (50, "up")]
    assert changes(bench, 2, 0) == [(20, "up"), (60, "left")]


def test_the_events_are_the_gaps_in_what_was_read():
    bench = Bench({"loss": 0.6, "burst": 4}, row_of(4), timeout=45.0).run(300)
    for receiver, sender in ((0, 1), (3, 0)):
        made = 10.0 * bench.log[(bench.log[:, 0] == receiver) & (bench.log[:, 1] == sender), 2]
        gaps = np.flatnonzero(np.diff(made) > 45)
        expected = [(made[0], "up")]
        expected += [event for gap in gaps for event in ((made[gap] + 45, "loss"), (made[gap + 1], "up"))]
        assert len(gaps) > 5
        assert changes(bench, sender, receiver)[: len(expected)] == expected


def test_the_record_stops_at_its_limit_and_the_rest_is_counted():
    whole, cut = (
        Bench({"loss": 0.6, "most_events": most}, row_of(4), timeout=15.0).run(50) for most in (10_000, 20)
    )
    assert len(cut.events) == 20
    assert cut.counts["events_omitted"] == len(whole.events) - 20
    assert cut.counts["links_failed"] == whole.counts["links_failed"]


def test_a_trace_cuts_one_direction_for_its_spells():
    trace = Trace(
        *map(np.array, ([60.0, 20.0, 75.0, 30.0], [1, 1, 1, 1], [0, 0, 0, 0], [True, False, False, False]))
    )
    log = Bench({}, row_of(2), trace=trace).run(11).log
    assert log[log[:, 0] == 0, 2].tolist() == [0, 1, 6, 7]
    assert np.sum(log[:, 0] == 1) == 10


def parts(bench, periods=1):
    log, heard = bench.log[bench.log[:, 3] >= bench.tick - periods], np.zeros((len(bench.positions),) * 2)
    heard[log[:, 0], log[:, 1]] = 1
    working = ~bench.silent
    return connected_components(heard[working][:, working], connection="strong")[0]


def clumps():
    """Four tight groups far apart, whose numbers are shuffled."""
    positions = row_of(24)
    positions[:, 1] += 1e4 * (np.arange(24) // 6)
    return positions[np.random.default_rng(1).permutation(24)]


def test_links_chosen_on_board_keep_together_what_the_nearest_split():
    assert parts(Bench({"neighbours": 4}, clumps()).run(3)) == 4
    bench = Bench({"neighbours": 4, "choice": "onboard"}, clumps(), timeout=30.0).run(200)
    assert parts(bench) == 1
    assert np.unique(bench.log[:, [0, 3]], axis=0, return_counts=True)[1].max() == 4
    last = bench.log[bench.log[:, 3] == 199]
    near = np.abs(bench.positions[last[:, 0], 1] - bench.positions[last[:, 1], 1]) < 100
    assert len(set(last[near, 0])) == 24  # each has found one of its own group


def test_bridges_pass_over_dead_radios_and_come_back():
    bench = Bench({"neighbours": 4, "choice": "onboard"}, clumps(), timeout=30.0).run(5)
    bench.silent[[3, 4, 15]] = True

    def heard_by(receiver):
        return set(bench.log[(bench.log[:, 0] == receiver) & (bench.log[:, 3] == bench.tick - 1), 1].tolist())

    bench.run(15)
    assert parts(bench) == 1
    assert {1, 5} <= heard_by(2)
    bench.silent[:] = False
    bench.run(150)
    assert all({(number - 1) % 24, (number + 1) % 24} <= heard_by(number) for number in range(24))

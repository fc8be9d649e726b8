"""The links in whole runs: constellations, relays, and failures by place and from a file."""

import numpy as np
import pytest
from scipy.sparse.csgraph import shortest_path
from scipy.spatial.distance import cdist

import swarm
from environment.base.errors import InputError
from environment.constants import DAY, EARTH_RADIUS, J2, SPEED_OF_LIGHT
from environment.elements import mean_elements
from environment.geodesy import geodetic_places
from environment.sky import exact_sky
from swarm.files.trace import read_trace
from swarm.scenario import find_scenario, load_scenario
from swarm.setup.mission import Mission
from swarm.setup.warnings.links import warnings
from tests.swarm.interrupted import eventful

SHELL = "satellites.shell"
PAIR = {
    f"{SHELL}.count": 2,
    f"{SHELL}.walker": None,
    f"{SHELL}.spacing": "1 km",
    "links.hops": 1,
    "faults": [],
}


def mission(changes):
    return Mission(load_scenario(find_scenario("walker-relay"), changes))


def test_walker_relay_takes_the_shortest_paths_before_and_after_three_radios_die():
    run = swarm.run("walker-relay", {"duration": "20 min"})
    routes, positions = run.columns("routes"), run.states()[..., :3]
    for time, dead in ((600, []), (1200, [1, 19, 20])):
        distances = cdist(*[positions[run.times == time - 30][0]] * 2)  # where they were when the frames left
        linked = (distances <= 3500e3) & (distances > 0)  # so near, the Earth is never between them
        linked[dead] = linked[:, dead] = False
        now = {name: column[routes["time_s"] == time] for name, column in routes.items()}
        pairs = now["sender"], now["receiver"]
        assert len(now["hops"]) == (120 - len(dead)) * (119 - len(dead))
        assert np.array_equal(now["hops"], shortest_path(linked, unweighted=True)[pairs])
        weights = linked * (distances / SPEED_OF_LIGHT + 0.1)
        assert now["latency_s"] == pytest.approx(shortest_path(weights)[pairs], abs=1e-11)
        assert set(now["age_s"]) == {30}
    events = run.columns("link_events")
    failed = events["cause"] == "fault"
    assert set(events["cause"][~events["up"]]) == {"fault", "range"}
    assert np.all(np.isin(events["sender"][failed], dead) | np.isin(events["receiver"][failed], dead))
    assert np.all(np.diff(events["time_s"]) >= 0)
    assert run.summary["links_failed"] == np.sum(~events["up"])


@pytest.mark.parametrize(("pattern", "step"), [("delta", 60), ("star", 30)])
def test_a_walker_constellation_has_its_planes_and_phasing(pattern, step):
    starts = mission({f"{SHELL}.walker": {"planes": 6, "phasing": 2, "pattern": pattern}}).starts
    mean = np.array([mean_elements(start["position"], start["velocity"], J2) for start in starts])
    plane, place = np.divmod(np.arange(120), 20)
    for column, degrees in ((5, step * plane), (1, 18 * place + 6 * plane), (4, 53)):
        assert np.exp(1j * mean[:, column]) == pytest.approx(np.exp(1j * np.radians(degrees)), abs=1e-9)
    assert mean[:, 0] == pytest.approx(EARTH_RADIUS + 1e6, abs=1e-3)


def test_a_sun_synchronous_plane_turns_once_a_year():
    orbit = {"altitude": "705 km", "inclination": "sun-synchronous"}
    steps = {"attitude": 600, "window": 600, "output": DAY}
    run = swarm.run(
        "walker-relay", {**PAIR, f"{SHELL}.orbit": orbit, "steps": steps, "duration": DAY, "formation": None}
    )
    first, last = (mean_elements(state[:3], state[3:], J2) for state in run.states()[:, 0])
    assert np.degrees(first.inclination) == pytest.approx(98.2, abs=0.02)  # Landsat's
    assert np.degrees(last.node - first.node) == pytest.approx(360 / 365.2422, rel=3e-3)


@pytest.mark.parametrize(
    ("place", "inside"),
    [
        ({"latitude": ["10 deg", "40 deg"]}, lambda east, north: (north >= 10) & (north <= 40)),
        (
            {"latitude": ["0 deg", "90 deg"], "longitude": ["170 deg", "-60 deg"]},
            lambda east, north: (north >= 0) & ((east >= 170) | (east <= -60)),
        ),
    ],
)
def test_an_outage_holds_only_over_its_region(place, inside):
    fault = {"kind": "outage", "satellites": [0], **place}
    run = swarm.run("walker-relay", {**PAIR, "duration": "4 h", "faults": [fault]})
    places = [
        geodetic_places(state[:1, :3].copy(), exact_sky(run.epoch, time)["inertial_to_fixed"][0])[:2, 0]
        for time, state in zip(run.times[:-1], run.states(), strict=False)
    ]
    expected = inside(*np.degrees(places).T)
    assert 20 < expected.sum() < 300
    assert np.array_equal(np.diff(run.columns("links")["fault"]), 2 * expected)


def test_a_trace_from_a_spreadsheet_cuts_its_links(tmp_path):
    (path := tmp_path / "trace.csv").write_text(
        "Time (min);From;To;State\n5;shell-1;0;DOWN\n10,0;1;0;up\n", "utf-8-sig"
    )
    events = swarm.run("walker-relay", {**PAIR, "links.trace": str(path)}).table("link_events").to_pylist()
    assert [(round(row.pop("time_s")), *row.values()) for row in events[2:]] == [
        (360, 1, 0, False, "fault"),
        (600, 1, 0, True, ""),
    ]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("0,0,2,1", "line 2: there is no satellite '2'"),
        ("0,0,1,maybe", "line 2: 'maybe' is no state"),
        ("0,1,1,0", "line 2: the sender is the receiver"),
        ("5,0,1,0\n5,0,1,1", "line 3: line 2 says the opposite"),
        ("1735689600,0,1,0", "from the scenario's epoch"),
    ],
)
def test_a_bad_trace_is_refused_with_its_line(tmp_path, rows, message):
    (path := tmp_path / "trace.csv").write_text(f"time_s,sender,receiver,up\n{rows}\n")
    with pytest.raises(InputError, match=message):
        read_trace(path, ["a", "b"])


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({f"{SHELL}.count": 100}, "walker.*count such as 102"),
        ({f"{SHELL}.walker.phasing": 6}, "at most 5"),
        ({f"{SHELL}.spacing": "1 km"}, "walker places each"),
        ({f"{SHELL}.orbit": {"altitude": "7000 km", "inclination": "sun-synchronous"}}, "no orbit this high"),
        ({"links.access": "tdma", "links.bit_rate": 1200}, "links.access.*120 slots"),
        ({"faults": [{"kind": "outage", "latitude": [-50, 0]}]}, "south to north"),
        ({"faults": [{"kind": "outage", "longitude": [-90, 40]}]}, "west to east"),
        ({"faults": [{"kind": "dead", "random": 1, "latitude": [0, 1]}]}, "only an 'outage'"),
    ],
)
def test_what_cannot_be_is_refused_before_the_flight(changes, message):
    with pytest.raises(InputError, match=message):
        mission(changes)


@pytest.mark.parametrize(
    ("links", "warning"),
    [
        ({"access": "aloha", "bit_rate": 4000}, "77% of packets"),  # 736 bits in 30 s: (1 - 0.0123)^119
        ({"access": "tdma", "bit_rate": 1e5, "guard": "10 ms", "clock_drift": "10 ppm"}, "after 500 s"),
        (
            {
                "access": "tdma",
                "bit_rate": 1e5,
                "guard": "30 ms",
                "clock_drift": "10 ppm",
                "clock_sync": 1400,
            },
            "",
        ),
    ],
)
def test_a_channel_that_will_fail_is_warned_of(links, warning):
    found = " ".join(warnings(mission({"links": {"range": None, "hops": 1, **links}})))
    assert warning in found if warning else not found


def test_links_without_a_formation_are_warned_of():
    assert "there is no [formation]" in " ".join(warnings(mission({"formation": None})))
    assert not list(warnings(mission({"formation": None, "links": None})))


def test_each_link_goes_up_and_down_in_turn_when_two_of_its_frames_end_in_one_period():
    links = {"access": "aloha", "bit_rate": 2400, "hops": 2, "neighbours": 3, "choice": "onboard"}
    events = swarm.run(eventful(6, **{f"links.{key}": value for key, value in links.items()})).columns(
        "link_events"
    )
    assert events["time_s"].min() > 0
    for link in set(zip(events["sender"], events["receiver"], strict=True)):
        ups = events["up"][(events["sender"] == link[0]) & (events["receiver"] == link[1])]
        assert ups.tolist() == [index % 2 == 0 for index in range(len(ups))]


@pytest.mark.parametrize("hops", [2, 4])
def test_the_share_of_pairs_reached_is_that_within_so_many_hops(hops):
    run = swarm.run(
        "walker-relay", {"duration": "30 s", "steps.output": 30, "faults": [], "links.hops": hops}
    )
    distances = cdist(*[run.states()[0, :, :3]] * 2)
    paths = shortest_path(distances <= 3500e3, unweighted=True)
    share = np.sum((paths > 0) & (paths <= hops)) / (120 * 119)
    assert share < 0.5 and run.summary["pairs_reached"] == pytest.approx(share)
    assert f"news of {share:.1%} of the others" in run.summary["verdict"][-1]


@pytest.mark.parametrize(
    ("links", "warning", "lost"),
    [
        ({"bit_rate": 1e6, "guard": "1 ms", "hops": 1}, "less than the light time", "dropped_interference"),
        ({"bit_rate": 1e6, "guard": "20 ms"}, "slots hold only 12", "dropped_queue"),
        ({"bit_rate": 1e6, "guard": "20 ms", "hops": 1}, None, None),
    ],
)
def test_time_slots_that_lose_packets_are_warned_of(links, warning, lost):
    changes = {f"links.{key}": value for key, value in (links | {"access": "tdma"}).items()}
    summary = swarm.run("walker-relay", changes | {"duration": "5 min", "faults": []}).summary
    if warning:
        assert warning in " ".join(summary["remarks"]) and summary[lost] > 0
    else:
        assert summary["remarks"] == [] and summary["dropped_interference"] == summary["dropped_queue"] == 0

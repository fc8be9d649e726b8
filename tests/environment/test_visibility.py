"""Passes and the image's attitude, against almanac facts and plain geometry."""

import math
from datetime import UTC, datetime

import numpy as np
import pytest

from environment.base.errors import InputError
from environment.constants import EARTH_RADIUS, EARTH_RATE, MU
from environment.frames import inertial_to_orbital
from environment.sky import sun_right_ascension
from environment.visibility import Observer
from environment.visibility.brightness import magnitude, transmissivity
from environment.visibility.display import display, sail_normals
from environment.visibility.looks import look
from environment.visibility.passes import find_passes
from experiments.report.page import write_page
from experiments.report.visibility import visibility_section

EQUINOX = datetime(2024, 3, 20, 3, 6, tzinfo=UTC)
WASHINGTON = Observer(latitude="38.9 deg", longitude="-77.04 deg", name="Washington")
RADIUS = EARTH_RADIUS + 350e3
RATE = math.sqrt(MU / RADIUS**3)


def orbit(hours, inclination=96.85, local_time=18.0, gap=60.0):
    """Times, positions and velocities on a circle."""
    times, tilt = np.arange(0, 3600 * hours + 1, gap), math.radians(inclination)
    node = sun_right_ascension(EQUINOX) + (local_time - 12) * math.pi / 12
    first = np.array([math.cos(node), math.sin(node), 0])
    second = np.array([-first[1] * math.cos(tilt), first[0] * math.cos(tilt), math.sin(tilt)])
    cosine, sine = np.cos(RATE * times)[:, None], np.sin(RATE * times)[:, None]
    return times, RADIUS * (cosine * first + sine * second), RADIUS * RATE * (cosine * second - sine * first)


@pytest.fixture(scope="module")
def visible():
    passes = [one for one in find_passes(WASHINGTON, EQUINOX, *orbit(96)) if one.visible]
    assert passes
    return passes


def test_equatorial_passes_have_the_length_and_spacing_of_the_geometry():
    epoch = datetime(2000, 1, 1, tzinfo=UTC)  # when the Earth's pole was on inertial z
    passes = find_passes(Observer(latitude=0, longitude=0), epoch, *orbit(12, inclination=0))[1:-1]
    closing = RATE - EARTH_RATE
    assert np.diff([one.looks["time"].mean() for one in passes]) == pytest.approx(math.tau / closing, abs=1)
    for one in passes:
        assert len(one.looks) == pytest.approx(2 * math.acos(EARTH_RADIUS / RADIUS) / closing, abs=1)
        assert one.looks["distance"].min() == pytest.approx(350e3, abs=50)
        assert np.degrees(one.looks["azimuth"][[0, -1]]) == pytest.approx([270, 90], abs=0.02)


def test_the_sun_culminates_at_the_equinox_as_almanacs_say():
    looks = look(WASHINGTON, EQUINOX, *orbit(24))
    noon = looks[looks["sun_elevation"].argmax()]
    # Noon is 77.04° late, and 7.3 min more by the equation of time; by then the Sun is 0.23° north.
    assert noon["time"] / 3600 + 3.1 == pytest.approx(12 + 77.04 / 15 + 7.3 / 60, abs=0.02)
    assert math.degrees(noon["sun_elevation"]) == pytest.approx(90 - 38.9 + 0.23, abs=0.02)


def test_the_eclipse_lasts_as_long_as_the_earth_s_cylinder_of_shade():
    looks = look(WASHINGTON, EQUINOX, *orbit(math.tau / RATE / 3600, inclination=0, gap=1.0))
    assert (~looks["met"][:, 1]).sum() == pytest.approx(2 * math.asin(EARTH_RADIUS / RADIUS) / RATE, abs=3)


def test_a_mirror_that_fills_the_sun_s_disc_is_as_bright_as_the_sun():
    side, overhead = 1e6 * math.radians(0.533), np.array(math.pi / 2)
    found = magnitude(side**2, 1 / transmissivity(overhead), np.array(1e6), overhead, np.array(0.0))
    assert found == pytest.approx(-26.74, abs=1e-3)
    assert transmissivity(np.radians([90, 30])) == pytest.approx([0.641, 0.476], abs=1e-3)


def test_the_area_needed_just_reaches_the_limit(visible):
    best = visible[0].best
    smaller = WASHINGTON.model_copy(update={"reflector_area": best["area_needed"]})
    again = look(smaller, EQUINOX, *(best[name][None] for name in ("time", "position", "velocity")))
    assert again["magnitude"] == pytest.approx(-8)


@pytest.mark.parametrize(
    ("change", "failed"),
    [
        ({"least_elevation": 1.57}, "in view"),
        ({"most_sun_elevation": -1.0}, "Sun low"),
        ({"least_sun_separation": 3.14}, "clear of the Sun"),
        ({"magnitude": -20}, "bright enough"),
    ],
)
def test_a_near_miss_names_its_condition(visible, change, failed):
    passes = find_passes(WASHINGTON.model_copy(update=change), EQUINOX, *orbit(48))
    assert not any(one.visible for one in passes)
    assert next(one for one in passes if visible[0].best["time"] in one.looks["time"]).failed == (failed,)


def test_a_noon_and_midnight_orbit_is_never_visible():
    passes = find_passes(WASHINGTON, EQUINOX, *orbit(48, local_time=12))
    assert len(passes) > 5
    assert all(("sunlit" in one.failed) != ("Sun low" in one.failed) for one in passes)


def test_samples_too_far_apart_are_refused():
    with pytest.raises(InputError, match=r"steps\.output"):
        find_passes(WASHINGTON, EQUINOX, *orbit(5, gap=900))


def test_the_sail_mirrors_the_sun_onto_the_observer(visible):
    for best in (one.best for one in visible):
        position = best["position"] + [3e3, -2e3, 1e3]
        normal, ray = sail_normals(best, position[None])[0], position - best["sun"]
        mirrored, sight = ray - 2 * (ray @ normal) * normal, best["site"] - position
        assert mirrored / np.linalg.norm(mirrored) == pytest.approx(sight / np.linalg.norm(sight))


def test_the_phase_change_makes_the_text_upright():
    sides = set()
    for moment in np.concatenate([one.looks[::90] for one in find_passes(WASHINGTON, EQUINOX, *orbit(48))]):
        shown = display(moment, 0.7)
        angle, axes = (
            0.7 + shown.phase_change,
            np.array(inertial_to_orbital(moment["position"], moment["velocity"])),
        )
        seen = []
        for right, up in ((0, 0), (1, 0), (0, 1)):
            x, y = (
                right * math.cos(angle) + up * math.sin(angle),
                right * math.sin(angle) - up * math.cos(angle),
            )
            position = moment["position"] + np.array([x, y, y / 2]) @ axes
            seen.append(look(WASHINGTON, EQUINOX, moment["time"][None], position[None], position[None])[0])
        centre, ahead, above = seen
        across = (ahead["azimuth"] - centre["azimuth"]) * math.cos(centre["elevation"])
        assert ahead["elevation"] == pytest.approx(centre["elevation"], abs=1e-10)
        assert above["elevation"] - centre["elevation"] == pytest.approx(shown.height, abs=1e-10)
        assert across == pytest.approx(-shown.width if shown.mirrored else shown.width, abs=1e-10)
        sides.add(shown.mirrored)
    assert sides == {False, True}


def test_the_report_lists_the_passes_and_draws_the_best(visible, tmp_path):
    slots = np.array([[0, 0], [700, 0], [0, 700.0]])
    section = visibility_section(WASHINGTON, EQUINOX, *orbit(96), lambda time: RATE * time, slots)
    assert sum(row["Visible"].startswith("for") for row in section.table) == len(visible)
    assert f"magnitude {min(one.best['magnitude'] for one in visible):.1f}" in section.paragraphs[2]
    write_page(tmp_path / "page.html", "Passes", [], [section])
    assert "formation.phase" in (tmp_path / "page.html").read_text(encoding="utf-8")
    unformed = visibility_section(WASHINGTON, EQUINOX, *orbit(96), formed_at=None)
    assert not unformed.charts and "No visible pass comes after" in unformed.paragraphs[-1]

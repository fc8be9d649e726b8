"""GFZ's file and CelesTrak's monthly fit. The figures are made up."""

from datetime import date, timedelta

import pytest

from environment.base.errors import InputError
from environment.weather.files import read_weather

FIRST = date(2024, 1, 1)


def gfz_row(index, flux, ap=7):
    slots = " ".join(str(slot) for slot in range(8))
    days = f"{33603 + index} {33603 + index}.5 2596 25"
    return f"{FIRST + timedelta(index):%Y %m %d} {days} {'2.000 ' * 8}{slots} {ap} 54 {flux} 99.0 1\n"


@pytest.fixture
def read(tmp_path):
    def read_text(text):
        (tmp_path / "weather.txt").write_text(text)
        return read_weather(tmp_path / "weather.txt")

    return read_text


def test_gfz_gives_the_observed_flux_and_a_mean_of_its_own_days(read):
    fluxes = [100.0 + index for index in range(100)]
    fluxes[48], fluxes[55], fluxes[99] = -1.0, 900.0, -1.0  # not measured, a flare, and not yet measured
    weather = read("# A header\n" + "".join(gfz_row(*pair) for pair in enumerate(fluxes)))
    day, late = FIRST + timedelta(49), FIRST + timedelta(98)
    assert weather.indices(day) == pytest.approx((148, 149, 7))
    assert weather.days["ap_3h"][49].tolist() == list(range(8))
    assert weather.last == late and weather.indices(late).f107_mean == pytest.approx(178)
    assert weather.remarks(day, day) == [] and "of fewer days" in weather.remarks(day, late)[0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (gfz_row(0, 150) + gfz_row(1, 150)[:60], "line 2: .* fields"),
        (gfz_row(0, 150) + gfz_row(0, 151), "line 2: the day stands twice"),
        (gfz_row(0, 150, ap=999), "line 1: ap is '999'"),
        (gfz_row(0, -1.0), "no day has both"),
    ],
)
def test_a_bad_gfz_file_is_refused(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_the_monthly_fit_goes_on_where_the_rest_ends(read):
    def section(name, *rows):
        fixed = f"1 1 {'20 ' * 9}{'9 ' * 9}1.0 5 0 99.0 0 99.0 99.0"
        body = "".join(f"{day} {fixed} {flux} {flux} 99.0\n" for day, flux in rows)
        return f"BEGIN {name}\n{body}END {name}\n"

    fit = section("MONTHLY_FIT", ("2024 01 01", 70), ("2024 02 01", 100), ("2024 03 01", 129))
    weather = read(section("OBSERVED", ("2024 01 30", 150), ("2024 01 31", 150)) + fit)
    assert weather.first == date(2024, 1, 30)
    assert weather.indices(date(2024, 2, 11)) == pytest.approx((109, 110, 9))
    assert "monthly forecast of F10.7" in weather.remarks(*[date(2024, 2, 11)] * 2)[0]

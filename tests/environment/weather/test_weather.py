"""The figures are CelesTrak's (https://celestrak.org/SpaceData/), or made up where they are round."""

from datetime import UTC, date, datetime

import numpy as np
import pytest

from environment.base.errors import InputError
from environment.weather import OBSERVED, TABLE, TYPICAL_AP, Weather, bundled_weather, load_table, save_table
from environment.weather.__main__ import renewed
from environment.weather.files import read_rows, read_weather

CSV = """DATE,AP1,AP_AVG,F10.7_OBS,F10.7_ADJ,F10.7_DATA_TYPE,F10.7_OBS_CENTER81,F10.7_OBS_LAST81
2030-01-29,1,5,100.5,1,OBS,110.5,1
2030-01-30,1,6,101.5,1,INT,111.5,1
2030-01-31,1,7,102.0,1,PRD,112.0,1
2030-03-01,,,131.0,1,PRM,141.0,1
"""
_KP, _AP = "  3" * 8 + "  24", "   9" * 8
TEXT = f"""DATATYPE CssiSpaceWeather
# a comment
BEGIN OBSERVED
2030 01 29 2600  1{_KP}{_AP}   5 0.0 0  24  91.0 0  92.0  93.0 100.5 110.5  94.0
2030 01 30 2600  2{_KP}{_AP}   6 0.0 0  24  91.0 0  92.0  93.0 101.5 111.5  94.0
END OBSERVED

NUM_DAILY_PREDICTED_POINTS 1
BEGIN DAILY_PREDICTED
2030 01 31 2600  3{_KP}{_AP}   7 0.0 0  24  91.0    92.0  93.0 102.0 112.0  94.0
END DAILY_PREDICTED
BEGIN MONTHLY_PREDICTED
2030 03 01 2601  5{" " * 70}  24  91.0    92.0  93.0 131.0 141.0  94.0
END MONTHLY_PREDICTED
"""


@pytest.fixture
def write(tmp_path):
    def write(text, encoding="utf-8"):
        (tmp_path / "sw").write_text(text, encoding)
        return tmp_path / "sw"

    return write


@pytest.mark.parametrize(
    "text, encoding",
    [
        (CSV, "utf-8"),
        (TEXT, "utf-8"),
        (TEXT.replace("\n", "\r\n"), "utf-16"),
        (CSV.replace(",", ";").replace(".5", ",5"), "utf-8-sig"),
        ("Indices\n\n" + CSV.lower().replace("-", "/") + ",,,\n", "utf-8"),
    ],
)
def test_every_form_gives_the_same_indices(write, text, encoding):
    weather = read_weather(write(text, encoding))
    assert weather.indices(date(2030, 1, 30)) == (100.5, 111.5, 6)  # the flux is that of the day before
    assert weather.indices(date(2030, 2, 11))[:2] == pytest.approx((112.0, 123.0))
    assert weather.indices(date(2030, 3, 1)).ap == TYPICAL_AP


def test_only_forecasts_in_use_are_stated(write):
    weather = read_weather(write(CSV))
    assert weather.remarks(date(2030, 1, 30), date(2030, 1, 30)) == []
    daily, monthly = weather.remarks(date(2030, 1, 30), date(2030, 2, 5))
    assert "2030-01-31 to 2030-01-31 is a daily forecast" in daily
    assert "2030-02-01 to 2030-02-05 is a monthly forecast" in monthly


@pytest.mark.parametrize(
    "text, day, lacking",
    [
        (CSV, date(2030, 1, 29), "2030-01-28"),
        (CSV, date(2030, 3, 2), "2030-03-02"),
        (CSV.replace("01-29", "01-20"), date(2030, 1, 30), "2030-01-29"),
        (CSV.replace("2030-03", "2031-03"), date(2030, 6, 2), "2030-06-01"),
    ],
)
def test_a_day_with_no_data_is_an_error_with_a_remedy(write, text, day, lacking):
    with pytest.raises(InputError, match=f"no space weather for {lacking}.*fix f107 and ap"):
        read_weather(write(text)).indices(day)


@pytest.mark.parametrize(
    "text, message",
    [
        ("", "not a CelesTrak"),
        (CSV.splitlines()[0], "no rows"),
        (CSV.replace("AP_AVG", "AP"), "line 1: .*AP_AVG"),
        (CSV.replace("100.5", "nan"), "line 2: F10.7 is 'nan'"),
        (CSV.replace("100.5", "100,5"), "line 2: 9 fields"),
        (CSV.replace(",6,", ",,"), "line 3: Ap"),
        (CSV.replace("2030-03-01", "01/03/2030"), "line 5: .*year first"),
        (CSV.replace("01-30", "01-29"), "line 3: .*twice"),
        (CSV[:-7], "line 5"),
        (TEXT.replace("100.5 ", ""), "line 4: 32 fields"),
        (TEXT[: TEXT.index("102.0")], "line 10"),
    ],
)
def test_a_damaged_file_is_refused_at_its_line(write, text, message):
    with pytest.raises(InputError, match=message):
        read_weather(write(text))


def test_the_bundled_table_has_known_days_and_no_gaps():
    weather = bundled_weather()
    assert weather.indices(date(2003, 10, 29)).ap == 204  # the Halloween storm
    assert weather.indices(date(2024, 5, 11)).ap == 271
    assert weather.ap_history(date(2003, 10, 29), 2)[:4].tolist() == [204, 400, 27, 39]
    days = weather.span(date(1957, 10, 2), date(2041, 10, 1))
    assert days["ap"][days["kind"] == OBSERVED].mean() == pytest.approx(TYPICAL_AP, abs=0.5)


def test_renewal_keeps_old_observations_and_drops_old_forecasts(write, tmp_path):
    old = read_rows(write(CSV))
    new = read_rows(write(CSV.splitlines()[0] + "\n2030-01-30,1,8,99.9,1,OBS,111.5,1\n"))
    save_table(tmp_path / "table.npz", renewed(old, new))
    np.testing.assert_array_equal(load_table(tmp_path / "table.npz")["f107"], [100.5, 99.9])


@pytest.mark.parametrize(
    "day, flux",
    [
        (date(2023, 2, 18), 165.2),  # 343.1 was read between 163.2 and 167.2
        (date(2011, 3, 8), 154.6),  # 938.6
        (date(2001, 4, 6), 192.15),  # 398.7, and 563.5 on the next day
        (date(2014, 1, 5), 262.0),  # the peak of an active region, between 182.3 and 217.5
    ],
)
def test_a_flare_is_told_by_its_shape(day, flux):
    assert bundled_weather().indices(day).f107 == pytest.approx(flux)


def test_what_was_known_at_a_moment_does_not_depend_on_anything_later():
    moment, rows = datetime(2023, 2, 18, 7, tzinfo=UTC), load_table(TABLE)
    other, today = rows.copy(), np.flatnonzero(rows["day"] == moment.toordinal())[0]
    other["f107"][today:], other["ap"][today:], other["f107_mean"][today - 40 :] = 350.0, 300.0, 250.0
    other["ap_3h"][today, 2:] = other["ap_3h"][today + 1 :] = 300.0
    one, two = (Weather.from_rows("", table).known_at(moment, 30) for table in (rows, other))
    assert one.days.tobytes() == two.days.tobytes()
    assert one.last == date(2023, 3, 20) and one.indices(moment.date()).f107 == 163.2


def test_the_forecast_of_the_flux_beats_its_last_value_and_its_mean():
    weather, misses = bundled_weather(), []
    for day in range(date(2012, 1, 1).toordinal(), date(2015, 1, 1).toordinal(), 29):
        known = weather.known_at(datetime.fromordinal(day), 7).days["f107"]
        later = weather.days["f107"][len(known) - 8 : len(known)]
        misses.append(
            [
                np.std(later - guess) + abs(np.mean(later - guess))
                for guess in (known[-8:], known[-9], known[-89:-8].mean())
            ]
        )
    forecast, last, mean = np.mean(misses, axis=0)
    assert forecast < 0.9 * min(last, mean)

"""`aeroswarm predict`, on histories made here."""

import json
from pathlib import Path

import numpy as np
import pytest
from oem import OrbitEphemerisMessage

from environment.base.errors import InputError
from experiments.cli.predict import command
from experiments.lifetime.predict import predict_histories
from swarm.files.orbits import read_orbit_file
from tests.swarm.estimation.made_up import AIR, as_tle, history

DAYS = list(np.arange(0.0, 8.1, 0.8))
UNIFORM = ["environment.atmosphere={ model = 'uniform', density = 1e-12, corotating = false }"]


@pytest.fixture
def predict(tmp_path, capsys):
    def predict(*histories, at="2023-05-12", **options):
        (tmp_path / "a.tle").write_text(as_tle(*histories))
        command(tmp_path / "a.tle", at, **({"as_json": True, "settings": UNIFORM} | options))
        printed = capsys.readouterr().out
        return json.loads(printed) if options.get("as_json", True) else printed

    return predict


def test_the_json_and_the_oem_give_the_state_and_its_uncertainty(predict, tmp_path):
    *records, truth = history([*DAYS, 11.0], name="Κ <1>")
    (entry,) = predict(records, oem=tmp_path / "out")
    assert (entry["name"], entry["epoch"]) == ("Κ <1>", "2023-05-12T00:00:00Z")
    assert np.linalg.norm(entry["position_m"] - truth.position) < 1e3 < entry["sigma_along_m"]
    assert np.linalg.norm(entry["velocity_m_s"] - truth.velocity) < 1.1
    (file,) = (tmp_path / "out").iterdir()
    (covariance,) = OrbitEphemerisMessage.open(file).covariances
    assert covariance.frame == "RTN" and np.linalg.eigvalsh(covariance.matrix).min() > 0.0
    assert 1e3 * covariance.matrix[1, 1] ** 0.5 == pytest.approx(entry["sigma_along_m"])
    ((record,),) = read_orbit_file(file).values()
    assert record.position == pytest.approx(entry["position_m"], abs=1e-3)
    with pytest.raises(InputError, match="already in use"):
        predict(records, oem=tmp_path / "out")


def test_a_blind_prediction_does_not_see_later_weather(predict, tmp_path):
    def with_later(flux, blind):
        days = np.arange("2023-04-20", "2023-05-20", dtype="datetime64[D]").astype(str)
        rows = [f"{day},OBS,{flux if day > '2023-05-08' else 150},{flux},10" for day in days]
        Path(tmp_path, "sw.csv").write_text(
            "\n".join(["DATE,F10.7_DATA_TYPE,F10.7_OBS,F10.7_OBS_CENTER81,AP_AVG", *rows])
        )
        settings = [f"environment.atmosphere.weather='{tmp_path / 'sw.csv'}'"]
        return np.array(predict(history(DAYS[5:]), settings=settings, blind=blind)[0]["position_m"])

    assert (with_later(150, blind=True) == with_later(180, blind=True)).all()
    assert np.linalg.norm(with_later(150, blind=False) - with_later(180, blind=False)) > 5e3


def test_a_satellite_that_cannot_be_predicted_does_not_stop_the_rest(predict):
    doomed = history(DAYS[:4], lambda _: 0.1, name="DOOMED")
    good, bad = predict(history(DAYS), doomed)
    assert good["remarks"] == [] and bad["position_m"] is None and "decays" in bad["remarks"][0]
    assert len(predict(history(DAYS), doomed, as_json=False).splitlines()) == 3


@pytest.mark.parametrize("date, words", [("soon", "--at"), ("2024-01-01", "the limit is 90")])
def test_a_bad_date_is_refused(predict, date, words):
    with pytest.raises(InputError, match=words):
        predict(history(DAYS), at=date)


def test_a_lifetimes_range_widens_as_the_history_shortens_or_ends_in_a_burn():
    days = np.arange(0.0, 30.1, 0.75)
    whole, burnt = (history(days, lambda _: 10.0, burns, seed=1) for burns in ({}, {29.6: 3e3}))
    found = list(
        predict_histories({"30": whole, "6": whole[-9:], "2": whole[-3:], "burnt": burnt}, AIR, floor=440e3)
    )
    widths = [(own.latest - own.epoch) / (own.earliest - own.epoch) for own in found]
    assert 1.3 < widths[0] < 0.95 * widths[1] and widths[1] < widths[2] < 4.0 < widths[3]
    assert (
        found[0].remarks == [] and "too short" in found[2].remarks[0] and "manoeuvre" in found[3].remarks[0]
    )

"""The figures of relative motion, a small fleet's lines, and two runs in one page."""

import numpy as np
import pytest

import swarm
from experiments.cli.report import command
from experiments.report.run import write_run_report
from tests.experiments.report.made_up import read_page

PAIR = {
    "satellites.fleet.count": 2,
    "satellites.fleet.formed": False,
    "satellites.fleet.scatter": 0,
    "satellites.fleet.attitude_law": "prescribed",
    "satellites.fleet.relative_elements": [{}, {"along": 1000, "ex": 200, "ix": 300}],
    "formation": None,
    "environment.atmosphere.density": 1e-16,
    "steps.attitude": 10,
    "duration": "92 min",
}


@pytest.fixture(scope="module")
def pair():
    return swarm.run("benchmark", PAIR)


def test_trails_and_vectors_are_those_of_the_relative_elements(pair):
    _, charts, _ = read_page(write_run_report(pair))
    in_plane, across = (
        charts[f"{title} against along track"]["fleet-1"] for title in ("Radial", "Cross-track")
    )
    assert [in_plane["x"].min(), in_plane["x"].max()] == pytest.approx([600, 1400], abs=10)
    assert [np.ptp(in_plane["y"]), np.ptp(across["y"])] == pytest.approx([400, 600], abs=10)
    for name, expected in (("eccentricity", 200), ("inclination", 300)):
        assert charts[f"Relative {name} vector, over the whole run"]["fleet-1"]["x"] == pytest.approx(
            expected, abs=2
        )
    assert "Pointing error" not in charts


def test_another_run_is_laid_over_it_in_a_new_file(pair, tmp_path):
    higher = swarm.run(
        "benchmark", {**PAIR, "satellites.fleet.orbit.altitude": "360 km"}, out=tmp_path / "higher"
    )
    command(pair.folder, out=tmp_path / "both.html", against=higher.folder)
    altitude = read_page(tmp_path / "both.html")[1]["Mean altitude of the orbit"]
    assert altitude["higher: mean"]["y"] - altitude["mean"]["y"] == pytest.approx(10, abs=0.01)
    with pytest.raises(swarm.InputError, match="exists already"):
        command(pair.folder, out=tmp_path / "both.html")


def test_a_notebook_shows_the_verdict_and_charts(pair):
    shown = pair._repr_html_()
    assert pair.summary["verdict"][0] in shown and shown.count("<polyline") == 2

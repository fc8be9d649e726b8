"""What a run's report holds, for runs that are large, unfinished or damaged."""

import json
import shutil

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from environment.base.errors import InputError
from experiments.cli.report import command
from experiments.report.run import write_run_report
from tests.experiments.report.made_up import RATE, STEP, made_up_run, read_page


def report(run):
    return read_page(write_run_report(run))


def end(run, **summary):
    kept = {key: run.summary[key] for key in ("format", "epoch")}
    (run.folder / "summary.json").write_text(json.dumps(kept | summary))


@pytest.fixture
def run(tmp_path):
    return made_up_run(tmp_path / "run", 5, 40)


def test_a_large_run_stays_small_and_keeps_its_extremes(tmp_path):
    run = made_up_run(tmp_path, 1500, 400, spike=(211, 1234), events=[(STEP * 7, 1235, "saturation")])
    text, charts, playback = report(run)
    assert (tmp_path / "report.html").stat().st_size < 15e6
    assert len(playback["numbers"]) == 1000 and {1234, 1235} <= set(playback["numbers"])
    assert len(playback["times"]) < 200 and 211 * STEP in playback["times"]
    assert charts["Distance from the slot"]["greatest"]["y"].max() == 5000
    assert charts["Mean altitude of the orbit"]["least"]["y"].min() == pytest.approx(400 - 0.399 - 1.499)
    assert "1,000 of the 1,500 satellites are drawn" in text


def test_a_long_run_keeps_one_sample_of_one_satellite(tmp_path):
    _, charts, playback = report(made_up_run(tmp_path, 3, 50_000, parts=7, spike=(31_337, 1)))
    worst, track = charts["Distance from the slot"]["s1"], playback["tracks"]["error_m"]
    assert len(worst["x"]) <= 2 * 720 and worst["y"].max() == 5000
    assert worst["x"][worst["y"].argmax()] == pytest.approx(31_337 * STEP / 86400, abs=0.03)
    greatest = 10 ** (track["low"] + track["step"] * track["levels"].reshape(2, 3, -1)[1].max(axis=1))
    assert greatest == pytest.approx([20, 5000, 20], rel=1e-3)


def test_charts_have_the_run_s_values_and_blank_ones_are_left_out(run):
    text, charts, _ = report(run)
    assert charts["Mean altitude of the orbit"]["s2"]["y"] == pytest.approx(399.998 - np.arange(40) / 1000)
    assert charts["Packets, averaged over 60 s"]["delivered"]["y"] == pytest.approx(0.1)
    assert list(charts["Packets dropped, by cause"]) == ["random loss"]
    assert charts["Packets dropped, by cause"]["random loss"]["y"] == pytest.approx(25)
    assert not any(word in text for word in ("wheels", "Actuators", "closest pair", "Events"))


def test_a_fault_is_marked_while_it_lasts_and_a_brief_event_once(tmp_path):
    events = [(120.0, 1, "outage"), (130.0, 2, "saturation"), (300.0, 1, "outage-ends")]
    text, _, playback = report(made_up_run(tmp_path, 3, 8, parts=2, events=events))
    assert playback["kinds"] == [{"name": "outage", "fault": True}, {"name": "saturation", "fault": False}]
    assert playback["flags"].reshape(8, 3).T.tolist() == [
        [0] * 8,
        [0, 0, 1, 1, 1, 0, 0, 0],
        [0, 0, 0, 2, 0, 0, 0, 0],
    ]
    assert "outage 1, saturation 1, outage-ends 1" in text


@pytest.mark.parametrize("missing", [("events",), ("links", "graph", "edges"), ("swarm", "links", "graph")])
def test_a_killed_run_gets_a_verdict_from_what_there_is(run, missing):
    end(run, status="running")
    for dataset in missing:
        run.parts(dataset)[-1].unlink()
    text, _, playback = report(run)
    minutes = 29 if "swarm" in missing else 39
    assert f"or was killed. This shows the first {minutes} min of 6 h." in text
    assert f"5 satellites flew for {minutes} min" in text and "The line was formed from the start" in text
    assert playback["times"][-1] == minutes * 60


@pytest.mark.parametrize("written", [(), ("states", "control"), ("states", "control", "swarm"), ("swarm",)])
def test_a_run_that_failed_in_its_first_segment(run, written):
    end(run, status="failed", error="law.py, line 3: <oops>")
    for part in run.folder.glob("*/part-*"):
        if part.parent.name not in written:
            part.unlink()
    text, _, playback = report(run)
    assert "The run failed." in text and "law.py, line 3: &lt;oops&gt;" in text
    assert (playback is None) == ("It has written no results." in text) == ("swarm" not in written)


def test_a_damaged_part_is_named_and_left_out(run):
    run.parts("control")[1].write_bytes(b"PAR1")
    text, charts, _ = report(run)
    assert "control/part-000001.parquet" in text
    assert np.flatnonzero(np.isnan(charts["Distance from the slot"]["s0"]["y"])).tolist() == [*range(10, 20)]


@pytest.mark.parametrize("model", ["along-track", "quaternion-feedback", "exponential"])
def test_the_user_s_python_file_is_not_run(run, model):
    end(run, status="running")
    path, mark = run.folder / "scenario.toml", run.folder / "ran"
    (run.folder / "mine.py").write_text(f"open({str(mark)!r}, 'w').close()")
    path.write_text(path.read_text().replace(f'"{model}"', '"mine.py"'))
    command(run.folder)
    assert not mark.exists() and "The line was formed" in read_page(run.folder / "report.html")[0]
    with pytest.raises(InputError):
        _ = run.scenario
    assert mark.exists()


@pytest.mark.parametrize("text", ["= not TOML", "satellites = 3", None])
def test_an_unreadable_scenario_costs_only_the_formation(run, text):
    path = run.folder / "scenario.toml"
    path.write_text(text) if text else path.unlink()
    page, charts, playback = report(run)
    assert "Made up." in page and "scenario.toml cannot be read" in page
    assert playback["shape"] == "none" and "Distance from the slot" in charts
    assert charts["Rate of turn"]["s0"]["y"] == pytest.approx(np.degrees(RATE))


def test_bad_input_is_refused(run, monkeypatch):
    with pytest.raises(InputError, match=r"name a \.png file"):
        command(run.folder, run.folder / "picture.jpg")
    monkeypatch.setattr(shutil, "which", lambda name: None)
    with pytest.raises(InputError, match="needs a browser on PATH"):
        command(run.folder, run.folder / "picture.png")
    (run.folder / "satellites.parquet").unlink()
    with pytest.raises(InputError, match=r"satellites\.parquet is missing"):
        command(run.folder)


def test_surveys_of_links_are_thinned_but_the_worst_split_stays(tmp_path):
    run, draws = made_up_run(tmp_path, 400, 40, parts=40), np.random.default_rng(1)
    for index, (edges, graph) in enumerate(zip(run.parts("edges"), run.parts("graph"), strict=True)):
        ends = dict(zip(("receiver", "sender"), draws.integers(400, size=(2, 20_000)), strict=True))
        pq.write_table(pa.table({"time_s": np.full(20_000, index * STEP), **ends}), edges)
        pq.write_table(pq.read_table(graph).set_column(1, "components", [[1 + (index == 17)]]), graph)
    surveys = report(run)[2]["surveys"]
    assert 17 * STEP in [survey["time"] for survey in surveys] and 6 <= len(surveys) <= 12
    assert all(len(survey["pairs"]) == 2 * 12_000 < 2 * survey["total"] for survey in surveys)


def test_a_killed_ring_is_judged_without_loading_its_scenario(tmp_path):
    run = made_up_run(tmp_path, 3, 1500, ring=True)
    end(run, status="running")
    path = run.folder / "scenario.toml"
    path.write_text(path.read_text().replace('"along-track"', '"gone.py"'))
    text, _, playback = report(run)
    assert "The ring was phased" in text and "<h2>The ring</h2>" in text and playback["shape"] == "ring"

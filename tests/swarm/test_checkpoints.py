import errno
import json
import shutil
import zipfile

import numpy as np
import pytest
from filelock import FileLock

from environment.base.errors import InputError, RunError
from environment.compute.kernels import fields, record, records
from experiments.crashes import fingerprints
from swarm.analysis.recorder import Recorder
from swarm.driver import checkpoints
from swarm.driver.runner import resume_run, run_scenario
from swarm.output.results import open_run
from swarm.setup import clock
from swarm.simulation.state import copy_fields
from tests.swarm.interrupted import cut_short, eventful, steered_from_the_ground


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("runs")
    run_scenario(eventful(), folder / "whole")
    cut_short(run_scenario, eventful(), folder / "half", at=0.5)
    return folder


@pytest.fixture
def half(runs, tmp_path):
    return shutil.copytree(runs / "half", tmp_path / "half")


@pytest.fixture(scope="module")
def expected(runs):
    return fingerprints(runs / "whole")


def saved(folder):
    return sorted((folder / "checkpoints").iterdir())


def test_a_run_resumed_again_and_again_writes_the_same_files(expected, tmp_path, capsys):
    cut_short(run_scenario, eventful(), tmp_path, at=0.25)  # where the tumble begins
    assert open_run(tmp_path).summary["status"] == "interrupted"
    for share in (0.3, 0.45, 0.95):
        cut_short(resume_run, tmp_path, at=share)
    summary = resume_run(tmp_path).summary
    assert fingerprints(tmp_path) == expected
    assert capsys.readouterr().err.count("Resuming from the checkpoint at") == 4
    assert (summary["status"], summary["timings"]["timed_s"]) == ("complete", 110)
    assert not (tmp_path / "checkpoints").exists()


def test_the_ground_station_goes_on_from_its_checkpoint(tmp_path):
    run_scenario(steered_from_the_ground(), tmp_path / "whole")
    cut_short(run_scenario, steered_from_the_ground(), tmp_path / "cut", at=0.5)
    resume_run(tmp_path / "cut")
    assert fingerprints(tmp_path / "cut") == fingerprints(tmp_path / "whole")


def test_two_are_kept_and_numpy_opens_them_without_pickles(half):
    assert [path.name for path in saved(half)] == ["segment-000009.npz", "segment-000010.npz"]
    with np.load(saved(half)[-1], allow_pickle=False) as archive:
        assert json.loads(archive["about.json"])["format"] == checkpoints.FORMAT
        assert (len(archive["orbits"]), len(archive["fleet.0.bodies"]), len(archive["fleet.1.bodies"])) == (
            5,
            4,
            1,
        )
        assert len(archive["radio.pending"]) > 0


def flip_a_bit(path):
    with np.load(path) as archive:
        place = path.read_bytes().index(archive["orbits"]["position"][0].tobytes())
    data = bytearray(path.read_bytes())
    data[place] ^= 1
    path.write_bytes(data)


@pytest.mark.parametrize(
    "damage",
    [flip_a_bit, lambda path: path.write_bytes(path.read_bytes()[:-100]), lambda path: path.write_text("")],
)
def test_a_damaged_checkpoint_falls_back_to_the_one_before(half, expected, damage, capsys):
    damage(saved(half)[-1])
    resume_run(half)
    assert fingerprints(half) == expected
    said = capsys.readouterr().err
    assert "segment-000010.npz is damaged" in said and "Resuming from the checkpoint at 18 min" in said


def test_with_no_sound_checkpoint_the_run_starts_again(half, expected, capsys):
    for path in saved(half):
        flip_a_bit(path)
    (half / "states" / ".part-000010.parquet.partial").write_text("cut off")
    resume_run(half)
    assert fingerprints(half) == expected
    assert "Resuming from the start" in capsys.readouterr().err


def test_a_run_that_was_killed_before_its_first_summary_resumes(half, expected):
    for path in half.iterdir():
        if path.name != "scenario.toml":
            shutil.rmtree(path) if path.is_dir() else path.unlink()
    (half / ".lock").touch()
    resume_run(half)
    assert fingerprints(half) == expected


def test_results_cut_short_by_a_power_cut_are_written_again(half, expected):
    (half / "control" / "part-000009.parquet").write_text("")
    resume_run(half)
    assert fingerprints(half) == expected


def test_a_run_that_lost_an_early_part_is_flown_from_its_start(half, expected, capsys):
    (half / "states" / "part-000002.parquet").unlink()
    resume_run(half)
    assert fingerprints(half) == expected
    assert "part-000002.parquet is missing" in capsys.readouterr().err


def test_an_empty_summary_does_not_stop_a_resume(half, expected, capsys):
    (half / "summary.json").write_text("")
    with pytest.raises(InputError, match=r"summary\.json is damaged.*aeroswarm resume"):
        open_run(half)
    resume_run(half)
    assert fingerprints(half) == expected
    assert "Resuming from the checkpoint at 20 min" in capsys.readouterr().err


def newer_format(half):
    with zipfile.ZipFile(saved(half)[-1], "w") as archive:
        archive.writestr("about.json", json.dumps({"format": checkpoints.FORMAT + 1}))


def edit_scenario(half):
    path = half / "scenario.toml"
    path.write_text(path.read_text().replace("seed = 1", "seed = 2"))


@pytest.mark.parametrize(
    ("meddle", "message"),
    [
        (newer_format, "Upgrade aeroswarm"),
        (edit_scenario, "has changed since the run began"),
    ],
)
def test_what_cannot_be_resumed_is_refused_and_left_alone(half, meddle, message):
    meddle(half)
    before = fingerprints(half), saved(half), (half / "summary.json").read_text()
    with pytest.raises(InputError, match=message):
        resume_run(half)
    assert (fingerprints(half), saved(half), (half / "summary.json").read_text()) == before


def test_a_folder_that_is_no_run_is_refused_and_left_alone(tmp_path):
    with pytest.raises(InputError, match="not a run's folder"):
        resume_run(tmp_path)
    assert not any(tmp_path.iterdir())


def test_a_complete_run_is_left_as_it_is(runs):
    before = (runs / "whole" / "summary.json").read_text()
    resume_run(runs / "whole")
    assert (runs / "whole" / "summary.json").read_text() == before


def test_two_runs_never_write_one_folder(half, tmp_path):
    with FileLock(half / ".lock"), pytest.raises(InputError, match="another process is writing"):
        resume_run(half)
    refusals = []

    def intrude(*_):
        with pytest.raises(InputError, match="another process is writing") as refusal:
            resume_run(tmp_path / "new")
        refusals.append(refusal)

    run_scenario(eventful(duration="2 min"), tmp_path / "new", intrude)
    assert refusals


def test_a_full_disk_ends_in_advice_and_the_run_resumes(expected, tmp_path, monkeypatch):
    record_segment = Recorder.record

    def fill_up(self, segment, *rest):
        record_segment(self, segment, *rest)
        if segment == 7:
            raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch, pytest.raises(RunError, match=r"disk is full.*aeroswarm resume"):
        patch.setattr(Recorder, "record", fill_up)
        run_scenario(eventful(), tmp_path, checkpoint_every=0)
    resume_run(tmp_path)
    assert fingerprints(tmp_path) == expected


def test_a_release_with_other_segments_keeps_those_of_the_checkpoint(half, expected, monkeypatch):
    monkeypatch.setattr(clock, "_SEGMENTS", 7)
    resume_run(half)
    assert fingerprints(half) == expected


def test_records_are_restored_by_the_names_of_their_fields():
    old = records(1, fields(dropped=float, inner=fields(b=int, a=float), place=3))
    old["inner"]["a"], old["inner"]["b"], old["place"] = 1.5, 2, (3, 4, 5)
    new = record(fields(place=3, added=float, inner=fields(a=float, b=int)), added=9.0)
    copy_fields(new, old, "bodies")
    assert (new["place"].tolist(), new["added"][0], new["inner"][0].tolist()) == ([[3, 4, 5]], 9.0, (1.5, 2))
    with pytest.raises(InputError, match=r"bodies\.place has the shape"):
        copy_fields(records(1, fields(place=4)), old, "bodies")

"""Lost and damaged files are named and mended, and what is called written has reached the disk."""

import errno
import json
import os
import shutil
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

import swarm
from experiments.crashes import fingerprints
from experiments.export import export_run
from tests.commands import run_command

SMALL = swarm.load("benchmark", {"satellites.fleet.count": 3, "duration": "4 min"})


@pytest.fixture(scope="module", autouse=True)
def in_many_parts():
    """So short a run would be one part."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("swarm.setup.clock._SEGMENT_TICKS", 1)
        yield


@pytest.fixture(scope="module")
def good(tmp_path_factory):
    return swarm.run(SMALL, out=tmp_path_factory.mktemp("good")).folder


@pytest.fixture
def copy(good, tmp_path):
    return shutil.copytree(good, tmp_path / "copy")


def flip_a_bit(path):
    content = bytearray(path.read_bytes())
    content[len(content) // 4] ^= 1
    path.write_bytes(content)


def cut(path):
    os.truncate(path, 500)


@pytest.mark.parametrize("harm", [Path.unlink, flip_a_bit, cut])
@pytest.mark.parametrize(
    "name", ["states/part-000001.parquet", "states/part-000003.parquet", "satellites.parquet"]
)
def test_a_harmed_file_is_named_and_mended(good, copy, name, harm):
    harm(copy / name)
    message = f"{Path(name).name} is {'missing' if harm is Path.unlink else 'damaged'}.*aeroswarm resume"
    with pytest.raises(swarm.InputError, match=message):
        swarm.open_run(copy).states()
    with pytest.raises(swarm.InputError, match=message):
        export_run(swarm.open_run(copy), "csv")
    assert np.array_equal(swarm.resume(copy).states(), swarm.open_run(good).states())
    assert fingerprints(copy) == fingerprints(good)


def test_lost_events_are_not_taken_for_none(copy):
    shutil.rmtree(copy / "events")
    with pytest.raises(swarm.InputError, match=r"part-000000\.parquet is missing"):
        swarm.open_run(copy).table("events")


@pytest.mark.parametrize("harm", [Path.unlink, cut])
def test_a_folder_with_no_record_still_shows_gaps_and_cuts(copy, harm):
    (copy / "parts.csv").unlink()
    assert swarm.open_run(copy).states().shape == (5, 3, 6)
    harm(copy / "states" / "part-000001.parquet")
    with pytest.raises(swarm.InputError, match=r"part-000001\.parquet is"):
        swarm.open_run(copy).states()


def test_results_are_never_mended_with_another_scenario(copy):
    flip_a_bit(copy / "states" / "part-000001.parquet")
    scenario, before = copy / "scenario.toml", fingerprints(copy)
    scenario.write_text(scenario.read_text().replace("seed = 1", "seed = 2"))
    with pytest.raises(swarm.InputError, match="has changed since the run"):
        swarm.resume(copy)
    assert fingerprints(copy) == before


def test_every_file_is_flushed_before_the_run_is_called_complete(tmp_path, monkeypatch):
    flushed, summary = set(), tmp_path / "summary.json"

    def note(descriptor):
        if not (summary.exists() and json.loads(summary.read_text())["status"] == "complete"):
            flushed.add(os.fstat(descriptor).st_ino)

    monkeypatch.setattr(os, "fsync", note)
    swarm.run(SMALL, out=tmp_path)
    assert [path for path in (tmp_path, *tmp_path.rglob("*")) if path.stat().st_ino not in flushed] == []


def test_runs_refused_for_lack_of_disk_are_flown_once_there_is_room(tmp_path, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=10))
        assert swarm.sweep(SMALL, {}, seeds=2, out=tmp_path)["status"].to_pylist() == ["lost"] * 2
    row = next(tmp_path.glob("rows/*"))
    row.write_text(row.read_text().replace('"lost"', '"failed"'))  # as release 0.1 stored it
    assert swarm.sweep(SMALL, {}, seeds=2, out=tmp_path)["status"].to_pylist() == ["complete"] * 2


@pytest.mark.parametrize(
    ("command", "name", "remedy"),
    [
        ("sweep", "sweep.json", "same command again"),
        ("sweep", "runs.parquet", "same command again"),
        ("sweep", "report.html", "command again"),
        ("run", "report.html", "`aeroswarm report"),
    ],
)
def test_a_full_disk_is_told_with_the_file_and_the_remedy(
    command, name, remedy, tmp_path, monkeypatch, capsys
):
    def fill_up(*paths):
        if paths[0].name == f".{name}.partial":
            raise OSError(errno.ENOSPC, "No space left on device")

    line = f"aeroswarm {command} benchmark --set duration=60 --set satellites.fleet.count=2 --out {tmp_path}"
    with monkeypatch.context() as patch, pytest.raises(AssertionError):
        patch.setattr("environment.base.folders.flush", fill_up)
        run_command(line)
    error = capsys.readouterr().err.splitlines()[-1]
    assert error.startswith(f"error: {tmp_path / name}: the disk is full. Make room") and remedy in error
    run_command(line if command == "sweep" else f"aeroswarm report {tmp_path}")
    assert (tmp_path / "report.html").is_file()


def test_a_sweep_flies_again_just_what_is_damaged(tmp_path):
    first, flown = swarm.sweep(SMALL, {}, seeds=3, out=tmp_path), []
    runs = [tmp_path / name for name in first["run"].to_pylist()]
    before = [fingerprints(run) for run in runs]
    flip_a_bit(runs[0] / "control" / "part-000002.parquet")
    (tmp_path / "rows" / f"{runs[1].name}.json").write_text("")
    (tmp_path / "sweep.json").write_text("")
    assert swarm.sweep(SMALL, {}, seeds=3, out=tmp_path, progress=lambda *done: flown.append(done)) == first
    assert flown == [(1, 2), (2, 2)]
    assert [fingerprints(run) for run in runs] == before

"""Exports, as read by the `oem` package, the standard library and `aeroswarm fleet`."""

import csv
import json
import sys
from datetime import UTC, datetime

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from astropy.utils import iers
from oem import OrbitEphemerisMessage
from scipy.interpolate import KroghInterpolator
from scipy.spatial.transform import Rotation

from environment.base.errors import InputError, InputWarning
from environment.constants import MU
from environment.teme import fixed_to_gcrf
from environment.time import utc_after
from experiments import cli
from experiments.export import export_run, source
from experiments.export.sampling import Sampling
from swarm.files.orbits import read_orbit_file, states_at
from swarm.output.results import open_run

NAMES = ["=1+1", 'Café "<b>", ../1', "'-twin"]
ATTITUDE = ("qx", "qy", "qz", "qw", "wx_rad_s", "wy_rad_s", "wz_rad_s")
TIMES = np.arange(0.0, 600.0, 30.0)  # 120 s falls in the leap second at the end of 2016
LAST = (len(TIMES), len(TIMES), 1)  # the third satellite leaves at once


def circling(satellite, time):
    radius = 6.8e6 + 1e3 * satellite
    rate = np.sqrt(MU / radius**3)
    cosine, sine = np.cos(rate * time + satellite), np.sin(rate * time + satellite)
    return radius * np.array(
        [cosine, 0.6 * sine, 0.8 * sine, -rate * sine, 0.6 * rate * cosine, 0.8 * rate * cosine]
    )


def turned(time):
    return Rotation.from_euler("XZ", [0.3, 0.02 * time])


def track(satellite):
    return np.array([circling(satellite, time) for time in TIMES[: LAST[satellite]]])


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.setattr(source, "_PIECE_ROWS", 7)
    monkeypatch.setattr(source, "_SORTED_ROWS", 10)
    folder = tmp_path / "run"
    (folder / "states").mkdir(parents=True)
    rows = [
        {"time_s": time, "satellite": satellite}
        | dict(zip(source.STATE, circling(satellite, time), strict=True))
        | dict(zip(ATTITUDE, [*(-1) ** step * turned(time).as_quat(), 0, 0, 0.02], strict=True))
        for step, time in enumerate(TIMES)
        for satellite in range(3)
        if step < LAST[satellite]
    ]
    for index, part in enumerate((rows[:15], rows[15:])):
        pq.write_table(pa.Table.from_pylist(part), folder / "states" / f"part-{index:06}.parquet")
    roster = {"satellite": [0, 1, 2], "name": NAMES, "group": ["@a", "@a", "b"]}
    pq.write_table(pa.table(roster), folder / "satellites.parquet")
    summary = {"format": 1, "status": "complete", "epoch": "2016-12-31T23:58:00.25Z"}
    (folder / "summary.json").write_text(json.dumps(summary))
    return open_run(folder)


@pytest.fixture
def aeroswarm(monkeypatch, capsys):
    def call(*arguments):
        monkeypatch.setattr(sys, "argv", ["aeroswarm", *map(str, arguments)])
        with pytest.raises(SystemExit) as stop:
            cli.main()
        return stop.value.code, *capsys.readouterr()

    return call


def test_the_oem_package_reads_each_satellite_across_a_leap_second(run):
    files = sorted(export_run(run, "oem").iterdir())
    assert [file.name for file in files] == ["0-1-1.oem", "1-Caf-b-1.oem", "2-twin.oem"]
    with iers.conf.set_temp("auto_download", False), iers.conf.set_temp("auto_max_age", None):
        assert len(OrbitEphemerisMessage.open(files[2]).states) == 1
        for satellite, file in enumerate(files[:2]):
            message = OrbitEphemerisMessage.open(file)
            states, first = message.states, message.states[0].epoch
            assert first.isot.startswith("2016-12-31T23:58:00.25")
            np.testing.assert_allclose([(state.epoch - first).sec for state in states], TIMES, atol=1e-6)
            np.testing.assert_allclose([1e3 * state.vector for state in states], track(satellite), atol=1e-6)
            between = message(first + 0.5 * (states[1].epoch - first))
            np.testing.assert_allclose(1e3 * between.vector, circling(satellite, 15.0), atol=1e-3)


def test_csv_holds_every_bit_and_no_formula(run):
    with export_run(run, "csv").open(encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file))
    assert [(row["name"], row["group"]) for row in rows[:3]] == [
        ("'=1+1", "'@a"),
        (NAMES[1], "'@a"),
        ("''-twin", "b"),
    ]
    own = [row for row in rows if row["satellite"] == "1"]
    np.testing.assert_array_equal([[float(row[key]) for key in source.STATE] for row in own], track(1))
    assert [row["epoch"] for row in own[4:6]] == [
        "2016-12-31T23:59:60.250000Z",
        "2017-01-01T00:00:29.250000Z",
    ]


def test_czml_has_a_packet_for_each_satellite_and_no_markup(run):
    text = export_run(run, "CZML").read_text()
    document, *packets = json.loads(text)
    assert document["clock"]["interval"] == "2016-12-31T23:58:00.250000Z/2017-01-01T00:07:29.250000Z"
    assert [packet["name"] for packet in packets] == NAMES and "<" not in text
    for satellite, packet in enumerate(packets):
        samples = np.reshape(packet["position"]["cartesianVelocity"], (-1, 7))
        np.testing.assert_array_equal(samples[:, 0], TIMES[: LAST[satellite]])
        np.testing.assert_allclose(samples[:, 1:], track(satellite), atol=1e-4, rtol=0)


def test_czml_turns_body_axes_into_earth_fixed_ones(run):
    samples = np.reshape(
        json.loads(export_run(run, "czml").read_text())[1]["orientation"]["unitQuaternion"], (-1, 5)
    )
    assert ((samples[1:, 1:] * samples[:-1, 1:]).sum(axis=1) > 0).all()
    for time, *quaternion in samples:
        fixed = Rotation.from_quat(quaternion).apply([1.0, 2.0, 3.0])
        inertial = fixed_to_gcrf(utc_after(run.epoch, time), fixed, np.zeros(3))[0]
        np.testing.assert_allclose(inertial, turned(time).apply([1, 2, 3]), atol=1e-6)


def test_an_aem_gives_the_turn_from_inertial_to_body_axes(run):
    head, data = sorted(export_run(run, "aem").iterdir())[0].read_text().split("DATA_START\n")
    assert "REF_FRAME_A = ICRF\nREF_FRAME_B = SC_BODY_1\nATTITUDE_DIR = A2B" in head and "= LAST" in head
    rows = np.array([line.split()[1:] for line in data.splitlines()[:-1]], float)
    assert ((rows[1:] * rows[:-1]).sum(axis=1) > 0).all()
    for time, (*axis, scalar) in zip(TIMES, rows, strict=True):
        # The standard's matrix from frame A to frame B has B's axes as its rows.
        skew = np.cross(np.eye(3), axis)
        a_to_b = (scalar**2 - np.dot(axis, axis)) * np.eye(3) + 2 * np.outer(axis, axis) - 2 * scalar * skew
        np.testing.assert_allclose(a_to_b, turned(time).apply(np.eye(3)), atol=1e-9)


@pytest.mark.parametrize("step", [300.0, 600.0, 1800.0])
def test_the_stated_error_of_interpolation_is_near_the_true_one(step):
    states = np.array([circling(0, time) for time in step * np.arange(4)])
    curve = KroghInterpolator(
        np.repeat(np.arange(4), 2), (states.reshape(4, 2, 3) * [[1], [step]]).reshape(8, 3)
    )
    worst = max(np.linalg.norm(curve(x) - circling(0, x * step)[:3]) for x in np.linspace(0, 3, 100))
    sampling = Sampling.of([np.column_stack([step * np.arange(4), states, np.zeros((4, 3))])])
    assert worst <= sampling.miss() < 1.5 * worst
    assert (sampling.orbit_warning() is None) == (worst < 10)


@pytest.mark.parametrize(
    ("kind", "warning"), [("oem", "size of the orbit"), ("czml", "7200 s"), ("aem", "deg/s")]
)
def test_rows_too_far_apart_get_a_warning_and_declare_no_interpolation(run, kind, warning):
    for part in run.parts("states"):
        table = pq.read_table(part)
        pq.write_table(table.set_column(0, "time_s", pa.array(240 * table["time_s"].to_numpy())), part)
    with pytest.warns(InputWarning, match=warning):
        out = export_run(run, kind)
    text = (out if kind == "czml" else sorted(out.iterdir())[0]).read_text()
    assert "7200 s" in text and "INTERPOLATION" not in text


@pytest.mark.parametrize(("kind", "second_name"), [("csv", NAMES[1]), ("oem", 'Caf\\xe9 "<b>", ../1')])
def test_an_export_is_a_fleet_again(run, kind, second_name):
    histories = read_orbit_file(export_run(run, kind))
    assert {name: len(history) for name, history in histories.items()} == {
        "=1+1": 20,
        second_name: 20,
        "'-twin": 1,
    }
    del histories["'-twin"]
    for moment, time in (((2016, 12, 31, 23, 59, 50), 109.75), ((2017, 1, 1, 0, 0, 10), 130.75)):
        _, positions, _ = states_at(histories, datetime(*moment, tzinfo=UTC))
        np.testing.assert_allclose(
            positions, [circling(0, time)[:3], circling(1, time)[:3]], atol=0.3, rtol=0
        )


@pytest.mark.parametrize("kind", ["oem", "aem", "czml", "csv"])
def test_nothing_is_overwritten_and_a_failure_leaves_nothing(run, kind, tmp_path):
    export_run(run, kind)
    with pytest.raises(InputError, match="already in use"):
        export_run(run, kind)
    run.parts("states")[-1].write_bytes(b"cut short")
    with pytest.raises(InputError, match=r"part-000001\.parquet is damaged"):
        export_run(run, kind, tmp_path / "new")
    assert list(tmp_path.iterdir()) == [run.folder]


def test_the_commands_export_and_list_a_run(run, aeroswarm, tmp_path):
    out = tmp_path / "deep" / "orbits.txt"
    assert aeroswarm("export", run.folder, "--format", "csv", "--out", out)[:2] == (0, "")
    status, printed, _ = aeroswarm("fleet", out, "--match", "CAFÉ", "--json")
    [entry] = json.loads(printed)
    assert (status, entry["name"], entry["epoch"]) == (0, NAMES[1], "2017-01-01T00:07:29.250000Z")
    assert entry["position_m"] + entry["velocity_m_s"] == track(1)[-1].tolist()
    _, printed, said = aeroswarm("fleet", out)
    assert float(printed.splitlines()[1].split()[-3]) == pytest.approx(np.degrees(np.arccos(0.6)), abs=0.03)
    assert said.startswith("3 satellites")


def test_bad_arguments_exit_with_2(run, aeroswarm, tmp_path):
    for arguments, message in (
        (("export", run.folder, "--format", "czm"), "Did you mean 'czml'?"),
        (("export", tmp_path, "--format", "csv"), "not a run's folder"),
        (
            ("export", run.folder, "--format", "csv", "--out", run.folder / "summary.json/a"),
            "cannot be created",
        ),
        (("fleet", tmp_path / "absent.tle"), "cannot be read"),
    ):
        status, _, said = aeroswarm(*arguments)
        assert status == 2 and message in said

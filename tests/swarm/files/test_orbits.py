"""Orbit files of every format, against the sgp4 package's own readers and against each other."""

import json
from datetime import UTC, datetime

import numpy as np
import pytest
from sgp4.api import Satrec
from sgp4.conveniences import sat_epoch_datetime
from sgp4.exporter import export_omm
from sgp4.io import fix_checksum

from environment.base.errors import InputError
from environment.teme import teme_to_gcrf
from swarm.files.orbits import MAX_ORBIT_FILE_BYTES, newest, read_orbit_file


def tle(number="70001", epoch="24080.25000000", anomaly=10.0, designator="24001A"):
    first = f"1 {number}U {designator:8} {epoch}  .00012000  00000+0  45000-3 0  999"
    second = f"2 {number}  97.4000 150.2500 0011000  80.5000 {anomaly:8.4f} 15.30000000  123"
    return f"{fix_checksum(first)}\n{fix_checksum(second)}\n"


def kvn(fields):
    return "".join(f"{key} = {value}\n" for key, value in fields.items())


def xml(fields):
    return "".join(f"<{key}>{value}</{key}>\n" for key, value in fields.items())


OMM = export_omm(Satrec.twoline2rv(*tle().splitlines()), "KITE 1")
META = {"OBJECT_NAME": "KITE 1", "CENTER_NAME": "EARTH", "REF_FRAME": "GCRF", "TIME_SYSTEM": "UTC"}
STATE = {"X": 6800.5, "Y": -20, "Z": 30, "X_DOT": 0.01, "Y_DOT": 4.75, "Z_DOT": 6}
DATED = {"EPOCH": "2024-03-20T06:00:00", **STATE}
NUMBERS = " ".join(map(str, STATE.values()))
OPM = kvn({"CCSDS_OPM_VERS": "2.0", **META, **DATED})
SEGMENT = f"META_START\n{kvn(META)}META_STOP\n"
OEM = f"CCSDS_OEM_VERS = 2.0\n{SEGMENT}2024-080T06:00:00 {NUMBERS}\n"
CSV = "name,epoch,x_km,y_km,z_km,vx_km_s,vy_km_s,vz_km_s\nKITE 1,2024-03-20 06:00,6800.5,-20,30,.01,4.75,6\n"


@pytest.fixture
def read(tmp_path):
    def read_text(text, match=None, encoding="utf-8"):
        (tmp_path / "orbits.txt").write_text(text, encoding=encoding)
        return read_orbit_file(tmp_path / "orbits.txt", match, [])

    return read_text


@pytest.mark.parametrize("seed", range(25))
def test_any_element_set_is_read_as_the_sgp4_package_reads_it(read, seed):
    random = np.random.default_rng(seed)
    number = f"{random.choice(list('019AHJZ'))}{random.integers(1, 9999):04}"
    sign, pad = random.choice(list(" -+"), 3), random.choice(["", "0"])
    angles = [f"{angle:{pad}8.4f}" for angle in random.uniform(0, [180, 360, 360, 360])]
    first = fix_checksum(
        f"1 {number}U {random.choice(['24001ABC', '', 'PLANET', '98067 A']):8} {random.integers(100):02}"
        f"{random.uniform(1, 366):012.8f} {sign[0]}.00012345 {sign[1]}12345-6 {sign[2]}54321-4 0    0"
    )
    second = fix_checksum(
        f"2 {number} {angles[0]} {angles[1]} {random.integers(200_000):07} {angles[2]} {angles[3]} "
        f"{random.uniform(1, 15):{pad}11.8f}    0"
    )
    theirs = Satrec.twoline2rv(first, second)
    squeezed = "\n".join(" ".join(line.split()) for line in (first, second))
    for text in (f"{first}\n{second}", squeezed, f"{first[:-1]}\n{second[:-1]}"):
        [[record]] = read(text).values()
        assert record.name == record.catalogue_id == str(theirs.satnum)
        assert abs((record.epoch - sat_epoch_datetime(theirs)).total_seconds()) < 1e-5
        np.testing.assert_allclose([record.satrec.ndot, record.satrec.nddot], [theirs.ndot, theirs.nddot])
        np.testing.assert_allclose(record.satrec.sgp4_tsince(900)[1], theirs.sgp4_tsince(900)[1], atol=1e-5)


def test_no_single_wrong_digit_gets_through(read):
    text = tle()
    for index in (index for index, character in enumerate(text) if character.isdigit()):
        with pytest.raises(InputError, match=r"orbits\.txt, line [12]"):
            read(text[:index] + str((int(text[index]) + 1) % 10) + text[index + 1 :])


@pytest.mark.parametrize(
    "text",
    [
        "0 KITE 1\n" + tle(),
        "Our fleet\n\nKITE 1    \r\n\r\n" + tle().replace("\n", "  \r\n"),
        json.dumps([OMM]),
        json.dumps({key.lower(): str(value) for key, value in OMM.items()}),
        kvn({"CCSDS_OMM_VERS": "2.0", **OMM, "INCLINATION": "97.4 [deg]"}),
        f"\n<?xml version='1.0'?><ndm><omm><body><segment>{xml(OMM)}</segment></body></omm></ndm>",
        ",".join(OMM) + "\n" + ",".join(map(str, OMM.values())),
        ";".join(OMM) + "\n" + ";".join(str(value).replace(".", ",") for value in OMM.values()),
    ],
    ids=["3le", "3le-untidy", "json", "json-strings", "kvn", "xml", "csv", "csv-commas"],
)
def test_an_element_set_is_the_same_in_every_format(read, text):
    [record] = read(text, encoding="utf-16")["KITE 1"]
    state = 1e3 * np.array(Satrec.twoline2rv(*tle().splitlines()).sgp4_tsince(0)[1:])
    assert (record.epoch, record.catalogue_id) == (datetime(2024, 3, 20, 6, tzinfo=UTC), "70001")
    np.testing.assert_allclose(
        [record.position, record.velocity], teme_to_gcrf(record.epoch, *state), atol=1e-5
    )


@pytest.mark.parametrize(
    "text",
    [
        OPM,
        OEM + "COVARIANCE_START\nEPOCH = 2024-03-20T06:00:00\n1.0\n0.1 1.0\nCOVARIANCE_STOP\n",
        OEM.replace("UTC", "TAI").replace(":00 ", ":37 "),
        OEM.replace("UTC", "GPS").replace(":00 ", ":18 "),
        OEM.replace("UTC", "TT").replace(":00:00 ", ":01:09.184 ").replace(NUMBERS, NUMBERS + " 0 0 0"),
        f"<opm><segment>{xml(META)}<stateVector>{xml(DATED)}</stateVector></segment></opm>",
        f"<oem><segment>{xml(META)}<stateVector>{xml(DATED)}</stateVector></segment></oem>",
        CSV,
        CSV.replace("2024-03-20 06:00", "2024-03-20T08:30:00+02:30").replace("_", " "),
        CSV.replace("2024-03-20 06:00", "3/20/2024 6:00:00 AM"),
        CSV.replace("2024-03-20 06:00", "20 Mar 2024 06:00:18.000").replace("epoch", "Time (GPS)"),
        "Sat;Date;Time;X;Y;Z;X_DOT;Y_DOT;Z_DOT\nKITE 1;20.03.2024;06:00:00;6800500;-2e4;3e4;10;4750;6000",
    ],
)
def test_a_state_is_the_same_in_every_format_and_time_system(read, text):
    [record] = read(text)["KITE 1"]
    assert record.epoch == datetime(2024, 3, 20, 6, tzinfo=UTC)
    np.testing.assert_allclose([record.position, record.velocity], [[6800500, -2e4, 3e4], [10, 4750, 6000]])


def test_each_frame_name_reaches_its_own_transform(read):
    """In 2024 precession has turned the equinox 0.34 degrees, and nutation adds seconds of arc."""
    frames = ("GCRF", "EME2000", "MOD", "TOD", "TEME", "ITRF2014")
    gcrf, eme, mod, tod, teme, fixed = (read(OPM.replace("GCRF", frame))["KITE 1"][0] for frame in frames)
    for one, other, low, high in ((gcrf, eme, 0.4, 0.8), (gcrf, mod, 39e3, 41e3), (mod, tod, 50, 300)):
        assert low < np.linalg.norm(one.position - other.position) < high
    assert 50 < np.linalg.norm(tod.position - teme.position) < 300
    assert np.linalg.norm(fixed.velocity) == pytest.approx(np.hypot(4750 + 496, 6000), abs=1)


@pytest.mark.parametrize(
    ("system", "date"), [("UTC", "2016-12-31T23:59:60.25"), ("TAI", "2017-01-01T00:00:36.25")]
)
def test_a_state_inside_a_leap_second_is_moved_with_its_date(read, system, date):
    [record] = read(OEM.replace("UTC", system).replace("2024-080T06:00:00", date))["KITE 1"]
    assert record.epoch == datetime(2017, 1, 1, 0, 0, 0, 250_000, tzinfo=UTC)
    np.testing.assert_allclose(record.position, [6800510 - 4.3, -2e4 + 4750, 3e4 + 6000], atol=0.1)


def test_histories_are_sorted_without_duplicates_under_the_latest_unique_name(read):
    text = (
        f"KITE-1\n{tle(epoch='24081.00000000')}OBJECT A\n{tle()}OBJECT A\n{tle(anomaly=10.01)}"
        f"TWIN\n{tle('70002')}TWIN\n{tle('A0003')}"
        f"NEW A\n{tle('99999')}NEW B\n{tle('99999', '24082.00000000')}"
        f"ONE\n{tle('70004')}OTHER\n{tle('70004', anomaly=50)}"
    )
    histories = read(text)
    assert list(histories) == ["KITE-1", "TWIN (70002)", "TWIN (100003)", "NEW A", "NEW B", "ONE", "OTHER"]
    assert [(record.name, record.epoch.day) for record in histories["KITE-1"]] == [
        ("KITE-1", 20),
        ("KITE-1", 21),
    ]
    assert np.degrees(histories["KITE-1"][0].satrec.mo) == pytest.approx(10.01)
    assert newest(histories)["KITE-1"].epoch.day == 21
    assert [list(read(text, match)) for match in ("kite 1", "object a", "70002")] == [["KITE-1"]] * 2 + [
        ["TWIN"]
    ]
    with pytest.raises(InputError, match=r"no satellite matches 'dove'.*such as 'OBJECT A'"):
        read(text, "dove")


def test_a_title_is_not_a_name_and_a_match_steps_round_a_bad_set(read):
    assert list(read(f"Our fleet\n{tle()}{tle('70002')}")) == ["70001", "70002"]
    assert list(read(f"GOOD\n{tle()}BAD\n{tle('70002').replace('97.4', '97.5')}", "good")) == ["GOOD"]


def test_an_oem_keeps_its_useable_span_and_a_later_segment_replaces_an_earlier(read):
    def segment(minutes, extra=""):
        rows = "".join(f"2024-03-20T06:{minute:02}:00 {NUMBERS}\n" for minute in minutes)
        return SEGMENT.replace("META_STOP", extra + "META_STOP") + rows

    text = segment([0, 2, 4, 6], "USEABLE_START_TIME = 2024-03-20T06:01:00\n") + segment([5, 7])
    assert [record.epoch.minute for record in read(text)["KITE 1"]] == [2, 4, 5, 7]


def test_mass_and_area_are_kept(read):
    for text in (
        OPM + "MASS = 4.5 [kg]\nDRAG_AREA = 0.2 [m**2]\n",
        OEM + "COMMENT MASS=4.50\nCOMMENT DRAG_AREA=0.20\n",
        CSV.replace("name,", "mass_g,Drag area (m2),name,").replace("KITE", "4500,0.2,KITE"),
    ):
        [record] = read(text)["KITE 1"]
        assert (record.mass, record.drag_area) == pytest.approx((4.5, 0.2))


REFUSED = [
    ("", "empty"),
    ("No GP data found", "starts with 'No GP data found'"),
    ("[]", "no satellites"),
    ("<!DOCTYPE html>\n<html><body>Log in", "line 2: this is a web page"),
    (tle() + "KITE 2\nKITE 3\n", "line 3: no element set follows 'KITE 2'"),
    (tle()[:70], "line 1: line 1 .* no line 2"),
    (tle()[70:], "line 1: line 2 .* no line 1"),
    (tle()[:70] + tle("70002")[70:], "line 2: this line is of satellite 70002"),
    (tle()[:-20], "line 2: this is not a whole line 2"),
    (tle(epoch="24400.00000000"), "day 400"),
    (tle("99999") + tle("99999", anomaly=20), "line 3: another orbit has the same epoch and name"),
    (json.dumps([{**OMM, "ECCENTRICITY": 1.2}]), "entry 1: ECCENTRICITY is 1.2"),
    (json.dumps([{**OMM, "ECCENTRICITY": 0.5, "MEAN_ANOMALY": 0}]), "decayed"),
    (json.dumps([{**OMM, "BSTAR": float("nan")}]), "BSTAR is 'NaN'"),
    (json.dumps([{**OMM, "BSTAR": None}]), "no BSTAR"),
    (json.dumps([{**OMM, "EPHEMERIS_TYPE": 4}]), "SGP4-XP"),
    (json.dumps([{**OMM, "MEAN_ELEMENT_THEORY": "DSST"}]), "'DSST'"),
    (json.dumps([OMM])[:-5], "line 1: the JSON is broken"),
    ("[" * 100_000, "nested too deeply"),
    ("CCSDS_CDM_VERS = 1.0\n", "conjunction message"),
    (OPM.replace("EARTH", "MOON"), "line 3: the orbit is about 'MOON'"),
    (OPM.replace("GCRF", "RTN"), "frame 'RTN'"),
    (OPM.replace("UTC", "MET"), "time system 'MET'"),
    (OPM.replace("REF_FRAME", "COMMENT"), "no REF_FRAME"),
    (OPM.replace("6800.5", "6800500 [m]"), "line 7: X is in 'm'"),
    (OPM.replace("6800.5", "6800500"), "too far"),
    (OPM.replace("6800.5", "1e300"), "too large"),
    (OPM.replace("4.75", "47.5"), "escapes"),
    (OPM + "X = 7000\n", "line 13: 'X' is given twice"),
    (OPM + "MASS = -1\n", "MASS is negative"),
    (OEM.replace(" 6\n", "\n"), "line 8: a state is a date and 6 or 9"),
    (OEM.replace("080T", "367T"), "line 8: .* not a date"),
    (OEM.replace(":00:00 ", ":00:60 "), "line 8: .* not a date"),
    (OEM + "COVARIANCE_START\n" + SEGMENT, "covariance block is still open"),
    ("<oem><segment>\n<X>1</Y>", "line 2: the XML is broken"),
    ("<oem>" + "<a>" * 50, "nested over 20"),
    ('<!DOCTYPE oem [<!ENTITY a "b">]><oem>&a;</oem>', "XML entities"),
    (CSV.replace("_km,", ","), "line 2: the position is inside the Earth"),
    (CSV.replace("_km_s", ""), "line 2: .* falls to the ground"),
    (CSV.replace("vx_km_s", "vx"), "only some of the columns"),
    (CSV.replace("epoch", "note"), "no column 'epoch'"),
    (CSV.replace("epoch", "time_s"), "column 'time_s' does not hold dates"),
    (CSV.replace("2024-03-20 06:00", "03/04/2024 06:00:00"), "day or the month first"),
    (CSV.replace("2024-03-20 06:00", "3/20/2024 6:00"), "lost its seconds"),
    (CSV + CSV.replace("6800.5", "6801"), "line 4: line 2 has another state"),
]


@pytest.mark.parametrize(("text", "message"), REFUSED, ids=[message for _, message in REFUSED])
def test_a_bad_file_is_refused_with_its_place_and_cause(read, text, message):
    with pytest.raises(InputError, match=rf"orbits\.txt.*{message}"):
        read(text)


def test_a_huge_file_is_refused_unread(tmp_path):
    with (tmp_path / "huge.tle").open("wb") as file:
        file.truncate(MAX_ORBIT_FILE_BYTES + 1)
    with pytest.raises(InputError, match="over 100 MB"):
        read_orbit_file(tmp_path / "huge.tle")


@pytest.mark.parametrize("seed", range(8))
def test_a_damaged_file_is_read_or_refused_but_never_crashes(read, seed):
    random = np.random.default_rng(seed)
    omm_csv = ",".join(OMM) + "\n" + ",".join(map(str, OMM.values()))
    oem_xml = f"<oem><segment>{xml(META)}<stateVector>{xml(DATED)}</stateVector></segment></oem>"
    text = ["KITE\n" + tle(), json.dumps([OMM]), kvn(OMM), omm_csv, OPM, OEM, oem_xml, CSV][seed]
    refused = 0
    for _ in range(60):
        start = random.integers(len(text))
        patch = random.choice(["", "\n", " ", "-", "e9", "9" * 400, '"', ",", "=", "<", "²", "[", "0", "."])
        try:
            histories = read(text[:start] + patch + text[start + random.integers(4) :])
        except InputError as error:
            refused += 1
            assert "\n" not in str(error) and len(str(error)) < 400
        else:
            assert all(6.3e6 < np.linalg.norm(record.position) < 1e9 for record in newest(histories).values())
    assert refused > 15

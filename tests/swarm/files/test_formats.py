"""One orbit in each format that operators and other tools write, and what a file states about itself."""

import bz2
import gzip
import io
import lzma
import zipfile
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest
from sgp4.io import fix_checksum

from environment.base.errors import InputError, InputWarning
from environment.constants import EARTH_RATE, MU
from environment.teme import eme2000_to_gcrf, fixed_to_gcrf, tod_to_gcrf
from swarm.files.orbits import read_orbit_file
from swarm.files.slots import read_slots

EPOCH = datetime(2024, 3, 20, 6, tzinfo=UTC)
RADIUS, TILT = 6878137.0, np.radians(97.4)
MOTION = np.sqrt(MU / RADIUS**3)
HEADER = "name,epoch,x_km,y_km,z_km,vx_km_s,vy_km_s,vz_km_s"


def circle(time, rate=0.0):
    """The state on a circular orbit, seen from axes that turn about z at `rate`."""
    node, ahead = np.array([1.0, 0, 0]), np.array([0, np.cos(TILT), np.sin(TILT)])
    cosine, sine = np.cos(MOTION * time), np.sin(MOTION * time)
    position = RADIUS * (cosine * node + sine * ahead)
    velocity = RADIUS * MOTION * (cosine * ahead - sine * node) - np.cross([0, 0, rate], position)
    cosine, sine = np.cos(rate * time), np.sin(rate * time)
    return (np.array([position, velocity]) @ [[cosine, -sine, 0], [sine, cosine, 0], [0, 0, 1]]).ravel()


def cells(state, separator=","):
    return separator.join(map(repr, state.tolist()))


def table(header=HEADER, times=(0,), rate=0.0, extra="", name="Kite,"):
    rows = [
        f"{name}{EPOCH + timedelta(seconds=time):%Y-%m-%d %H:%M:%S},{cells(circle(time, rate) / 1e3)}{extra}"
        for time in times
    ]
    return "\n".join([header, *rows, ""])


def sp3(times, velocities=True, system="GPS", ahead=18):
    lines = [f"#d{'PV'[velocities]}2024  3 20  6  0  0.00000000      12 ORBIT IGS20 FIT  ONE", "## 2306"]
    lines += [f"%c L  cc {system} ccc cccc", "%c cc cc ccc ccc cccc", "/* A comment"]
    for time in times:
        state = circle(time, EARTH_RATE)
        lines.append(f"*  {EPOCH + timedelta(seconds=time + ahead):%Y %m %d %H %M %S}.00000000")
        lines.append("PL01{:14.6f}{:14.6f}{:14.6f} 999999.999999".format(*state[:3] / 1e3))
        lines += ["VL01{:14.7f}{:14.7f}{:14.7f} 999999.999999".format(*state[3:] * 10)] * velocities
    return "\n".join([*lines, "EOF", ""])


def stk(rows, keys="CoordinateSystem ICRF", kind="EphemerisTimePosVel"):
    head = (
        f"stk.v.12.0\n# A comment\nBEGIN Ephemeris\nScenarioEpoch\t20 Mar 2024 05:00:00.0\n{keys}\n{kind}\n"
    )
    return head + "\n".join(rows) + "\nEND Ephemeris\n"


def tle(number):
    first = f"1 {number}U 24001A   24080.25000000  .00012000  00000+0  45000-3 0  999"
    second = f"2 {number}  97.4000 150.2500 0011000  80.5000  10.0000 15.30000000  123"
    return f"{fix_checksum(first)}\n{fix_checksum(second)}\n"


def zipped(**members):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()


@pytest.fixture
def read(tmp_path):
    def read_content(content, name="orbits.txt", match=None):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        read_content.remarks = []
        return read_orbit_file(tmp_path / name, match, read_content.remarks)

    return read_content


def assert_state(record, state, metres=1e-3):
    assert abs((record.epoch - EPOCH).total_seconds()) < 1e-6
    np.testing.assert_allclose(record.position, state[0], rtol=0, atol=metres)
    np.testing.assert_allclose(record.velocity, state[1], rtol=0, atol=metres * 0.1)


START = circle(0).reshape(2, 3)
FIXED = circle(0, EARTH_RATE).reshape(2, 3)
STK_ROW = f"3600 {cells(circle(0), ' ')}"
STARLINK = "created:2024-03-20 06:10:00 UTC\nephemeris_start:2024-03-20 06:00:00 UTC\nUVW\n"
STARLINK += f"2024080060000.000 {cells(circle(0) / 1e3, ' ')}\n" + "1e-7 0 0 0 0 0 0\n" * 3
PLANET = f"0a01 764186469.184 {cells(circle(0), ' ')} 5.0e+01 inf\n"


@pytest.mark.parametrize(
    "text",
    [
        "# frame: ITRF\n" + table(rate=EARTH_RATE),
        "Coordinate system,Earth-fixed,,\n" + table(rate=EARTH_RATE),
        "Satellite-Kite:  Fixed Position & Velocity\n\n" + table(rate=EARTH_RATE),
        "States in ECEF, from the GPS receiver\n" + table(rate=EARTH_RATE),
        table(rate=EARTH_RATE) + "# REF_FRAME = ITRF2020\n",
        *(
            table(f"{HEADER},{word}", rate=EARTH_RATE, extra=",ECEF")
            for word in ("coord_frame", "Frame name", "crs")
        ),
        table(HEADER.replace("_km", "_ecef_km"), rate=EARTH_RATE),
        table(
            "name,utc_time," + ",".join(f"ECEF {v}{a} (km{'/s' * len(v)})" for v in ("", "v") for a in "xyz"),
            rate=EARTH_RATE,
        ),
        sp3([0]),
        sp3([0]).replace("A comment", "Орбита").encode("cp1251"),
        sp3([0], system="UTC", ahead=0).replace("06 00 00.0", "05 60 00.0"),
        sp3([0], system="BDT", ahead=4),
        stk([f"3600 {cells(circle(0, EARTH_RATE), ' ')}"], keys=""),
    ],
)
def test_an_earth_fixed_state_is_known_as_one_wherever_the_file_says_so(read, text):
    [[record]] = read(text).values()
    assert_state(record, fixed_to_gcrf(EPOCH, *FIXED))
    assert record.earth_fixed and not any("GCRF is assumed" in remark for remark in read.remarks)


@pytest.mark.parametrize(
    ("text", "state"),
    [
        (stk([STK_ROW]), START),
        (stk([STK_ROW + " 0 0 0"], kind="EphemerisTimePosVelAcc"), START),
        (stk([STK_ROW, "CovarianceTimePos", "3600 1 0 1 0 0 1"]), START),
        (
            stk([f"3600 {cells(circle(0) / 1e3, ' ')}"], "CoordinateSystem J2000\nDistanceUnit Kilometers"),
            eme2000_to_gcrf(*START),
        ),
        (
            stk(
                [STK_ROW.replace("3600", "20 Mar 2024 06:00:37", 1)], "CoordinateSystem ICRF\nTimeFormat TAIG"
            ),
            START,
        ),
        (
            stk([STK_ROW], "CoordinateSystem TrueOfEpoch\nCoordinateSystemEpoch 1 Jan 2010 00:00:00"),
            tod_to_gcrf(datetime(2010, 1, 1), *START),
        ),
        (STARLINK, eme2000_to_gcrf(*START)),
        (PLANET, eme2000_to_gcrf(*START)),
        (
            "Kite: J2000 Position & Velocity\n" + table(HEADER.replace("epoch", "Time (UTCG)")),
            eme2000_to_gcrf(*START),
        ),
        (table(HEADER.replace("epoch", "epoch_iso")), START),
        (table(HEADER.replace("epoch", "date,utc_time")).replace("20 06", "20,06"), START),
        (table(HEADER.replace("epoch", "Date,Time (GPS)")).replace("20 06:00:00", "20,06:00:18"), START),
        (table(HEADER.replace("_km", "_eci_km")), START),
        ("# Positions in km, velocities in km/s\n" + table("name,epoch,x,y,z,vx,vy,vz"), START),
        ("# time_system: GPS\n" + table().replace(":00:00", ":00:18"), START),
        ("Epochs are in TAI\n" + table().replace(":00:00", ":00:37"), START),
        ("# From GPS time, exported 2024-03-21 10:00\n" + table(), START),
        (table(HEADER.replace("epoch", "gps_time")).replace(":00:00", ":00:18"), START),
        (table(HEADER + ",time_standard", extra=",GPS").replace(":00:00", ":00:18"), START),
    ],
)
def test_an_inertial_state_is_the_same_in_every_format(read, text, state):
    [[record]] = read(text).values()
    assert_state(record, state)


def test_what_is_assumed_is_said(read, tmp_path):
    read(table())
    assert "GCRF is assumed" in read.remarks[0]
    with pytest.warns(InputWarning, match="GCRF is assumed"):
        read_orbit_file(tmp_path / "orbits.txt")
    assert read(table(rate=EARTH_RATE), "Kite_Fixed_Position_Velocity.csv")["Kite"][0].earth_fixed
    assert "ITRF, from the file's name" in read.remarks[0]
    assert not read(table(), "states_fixed.csv")["Kite"][0].earth_fixed
    read("# frame: GCRF\n" + table())
    assert read.remarks == []


@pytest.mark.parametrize(
    "heading", ["spacecraft_name", "spacecraft_id", "sc_name", "norad", "Vehicle", "SatNo"]
)
def test_satellites_are_told_apart_by_any_usual_column(read, heading):
    text = table(HEADER.replace("name", heading), times=(0, 600)).replace("Kite", "Hawk", 1)
    assert list(read(text)) == ["Hawk", "Kite"]


def test_rows_without_names_are_one_satellite_only_if_they_are_one_orbit(read):
    text = table(HEADER.replace("name", "thing"), times=(0, 60, 900, 9000, 500_000))
    assert len(read(text)["orbits"]) == 5 and "all rows are taken to be of one" in read.remarks[1]
    with pytest.raises(InputError, match="line 4: this state is not on the orbit of line 3"):
        read(text.replace("06:15:00", "06:15:10"))


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("column", ["ta_deg", "Mean anomaly (deg)"])
def test_keplerian_elements_give_the_state_of_the_perifocal_formula(read, seed, column):
    from scipy.spatial.transform import Rotation

    random = np.random.default_rng(seed)
    e, (tilt, node, perigee, true) = random.uniform(0, 0.7), random.uniform(0, [180, 360, 360, 360]).tolist()
    axis, angle = 7e6 / (1 - e), np.radians(true)
    eccentric = 2 * np.arctan(np.sqrt((1 - e) / (1 + e)) * np.tan(angle / 2))
    anomaly = true if column == "ta_deg" else np.degrees(eccentric - e * np.sin(eccentric))
    text = f"name,epoch,a_km,e,i_deg,raan_deg,argp_deg,{column}\n"
    [record] = read(f"{text}Kite,{EPOCH},{axis / 1e3},{e},{tilt},{node},{perigee},{anomaly}")["Kite"]
    latus, turn = axis * (1 - e * e), Rotation.from_euler("ZXZ", [node, tilt, perigee], degrees=True)
    position = latus / (1 + e * np.cos(angle)) * np.array([np.cos(angle), np.sin(angle), 0])
    velocity = np.sqrt(MU / latus) * np.array([-np.sin(angle), e + np.cos(angle), 0])
    assert_state(record, turn.apply([position, velocity]))
    assert "osculating" in read.remarks[0]


def test_elements_without_units_are_read_only_where_their_size_tells(read):
    text = f"name,epoch,a,e,i,raan,argp,ta\nKite,{EPOCH},{RADIUS / 1e3},0,97.4,0,0,0"
    assert_state(read(text)["Kite"][0], START)
    assert "km" in read.remarks[0] and "degrees" in read.remarks[1]
    with pytest.raises(InputError, match="degrees or in radians"):
        read(text.replace("97.4", "1.7"))
    lifted = np.linalg.norm(read("# Mean elements\n" + text)["Kite"][0].position) - RADIUS
    assert 1e3 < abs(lifted) < 1e4  # J2's short-period terms


def test_velocities_are_worked_out_from_positions(read):
    times = range(0, 1200, 60)
    pairs = zip(read(sp3(times))["L01"], read(sp3(times, velocities=False))["L01"], strict=True)
    assert max(np.linalg.norm(one.velocity - other.velocity) for one, other in pairs) < 2e-3
    assert "worked out" in read.remarks[0]
    rows = [f"{3600 + time} {cells(circle(time)[:3], ' ')}" for time in range(0, 3000, 300)]
    assert_state(read(stk(rows, kind="EphemerisTimePos"))["orbits"][0], START, metres=2.0)


def test_sp3_leaves_out_absent_positions_and_ends_a_segment_at_a_manoeuvre(read):
    lines = sp3([0, 60, 120, 180]).split("\n")
    lines[9] = "PL01" + "      0.000000" * 3 + " 999999.999999"
    lines[15] = lines[15].ljust(78) + "M"
    records = read("\n".join(lines[:-2]))["L01"]
    assert [record.epoch.minute for record in records] == [0, 2, 3]
    assert records[0].segment == records[1].segment != records[2].segment
    assert "cut short" in read.remarks[0]


def test_names_come_from_a_starlink_file_name_and_from_a_table_of_element_sets(read):
    [record] = read(STARLINK, "MEME_70001_KITE-7_0800600_Operational_0_UNCLASSIFIED.txt")["KITE-7"]
    assert record.catalogue_id == "70001"
    [plain] = read(tle(70001))["70001"]
    [record] = read("object_name,tle_line1,tle_line2\nKite," + tle(70001).replace("\n", ",", 1))["Kite"]
    assert_state(record, (plain.position, plain.velocity))


def test_an_oem_in_xml_keeps_the_mass_of_its_comments(read):
    keys = dict(
        zip(("X", "Y", "Z", "X_DOT", "Y_DOT", "Z_DOT"), circle(0) / 1e3, strict=True),
        EPOCH="2024-080T06:00:00",
    )
    meta = {
        "OBJECT_NAME": "K",
        "CENTER_NAME": "EARTH",
        "REF_FRAME": "GCRF",
        "TIME_SYSTEM": "UTC",
        "COMMENT": "MASS=4.00",
    }
    head, state = ("".join(f"<{key}>{value}</{key}>" for key, value in part.items()) for part in (meta, keys))
    text = f"<oem><segment>{head}<stateVector>{state}</stateVector></segment></oem>"
    assert read(f"<ndm><omm><segment/></omm>{text}</ndm>", match="k")["K"][0].mass == 4.0
    assert "skipped" in read.remarks[0] and "empty" in read.remarks[0]


@pytest.mark.parametrize(
    ("text", "kept", "line"),
    [
        (tle(70001) + tle(70002).replace("97.4", "97.5") + tle(70003), ["70001", "70003"], 4),
        (tle(70001) + tle(70002)[:70] + tle(70003), ["70001", "70003"], 3),
        (tle(70001) + tle(70002)[70:] + tle(70003), ["70001", "70003"], 3),
        (table() + "Hawk,2024-03-20,#N/A,1,2,3,4,5\n", ["Kite"], 3),
        (table() + "Hawk,2024-03-20,0,0,0,0,0,0\n", ["Kite"], 3),
        (PLANET + PLANET.replace("0a01", "0a02")[:30], ["0a01"], 2),
    ],
)
def test_one_bad_record_does_not_sink_a_catalogue(read, text, kept, line):
    assert list(read(text)) == kept
    assert "skipped" in read.remarks[-2] and f"line {line}:" in read.remarks[-2]
    assert read.remarks[-1].endswith(("out '70002'.", "out 'Hawk'.", "out '0a02'."))


@pytest.mark.parametrize(
    "pack", [gzip.compress, bz2.compress, lzma.compress, lambda data: zipped(a=gzip.compress(data))]
)
def test_a_packed_file_is_read_within_the_limit(read, pack, monkeypatch):
    packed = pack((table() + "\n" * 5000).encode())
    assert_state(read(packed)["Kite"][0], START)
    with pytest.raises(InputError, match="damaged or cut short"):
        read(packed[:-12])
    monkeypatch.setattr("swarm.files.orbits.MAX_ORBIT_FILE_BYTES", 4000)
    with pytest.raises(InputError, match="unpacked, the file is over"):
        read(packed)


def test_a_zip_file_is_read_as_a_folder(read):
    archive = zipped(**{"a.tle": tle(70001), "b.csv": table(), "README": "Ours.", "__MACOSX/._a.tle": "\0"})
    assert list(read(archive)) == ["70001", "Kite"]
    assert "README" in read.remarks[-1] and len(read.remarks) == 2


def test_a_slot_file_may_give_its_unit_in_a_comment(tmp_path):
    for note, scale in (("# units: km", 1e3), ("Slots (km)", 1e3), ("Slots for an orbit at 500 km", 1.0)):
        (tmp_path / "slots.csv").write_text(f"{note}\nx,y\n1,2\n3,4\n")
        assert read_slots(tmp_path / "slots.csv").tolist() == [[scale, 2 * scale], [3 * scale, 4 * scale]]


REFUSED = [
    (table(times=(0, 10, 20), rate=EARTH_RATE), "move as Earth-fixed ones do"),
    ("From ITRF to GCRF\n" + table(), "line 1 says .* but line 1 says"),
    ("# frame: TEME\n" + table(HEADER + ",frame", extra=",ITRF"), "says 'ITRF', but line 1 says 'TEME'"),
    ("# Reference frame : Ecliptic of J2000.0\n" + table(), "frame 'Ecliptic"),
    ("# time zone: CET\n" + table(), "time system 'CET'"),
    ("Times are local time\n" + table(), "time system 'LOCAL'"),
    (table(HEADER.replace("epoch", "Time (EpSec)")), "does not hold dates"),
    (table(HEADER.replace("epoch", "date,hhmm")).replace("20 06", "20,06"), "no time of day"),
    ("# A note\n" * 101 + table(), "at most 100 lines above its header"),
    (sp3([0], system="GLO"), "time system 'GLO'"),
    (sp3([0, 60], velocities=False), "takes 9 positions"),
    (sp3(range(0, 9000, 900), velocities=False), "too far apart"),
    (stk([STK_ROW], "CentralBody Moon"), "about 'Moon'"),
    (stk([STK_ROW], "CoordinateSystm ICRF"), "line 5: the keyword 'CoordinateSystm'"),
    (stk([STK_ROW], kind="EphemerisLLATimePos"), "EphemerisLLATimePos' is not read"),
    (stk([STK_ROW])[:-20], "stops before END"),
    (STARLINK[:-40], "not a whole line"),
    ("CCSDS_OCM_VERS = 3.0\n", "OCM.* as an OEM"),
    ("<cdm><body/></cdm>", "CDM"),
    (b"\x1f\x9d\x90#dV", "gzip -d"),
    (zipped(**{"xl/workbook.xml": ""}), "Save the sheet as CSV"),
    (b"DAF/SPK \0", "SPICE"),
]


@pytest.mark.parametrize(("content", "message"), REFUSED, ids=[message for _, message in REFUSED])
def test_what_is_ambiguous_or_foreign_is_refused_by_name(read, content, message):
    with pytest.raises(InputError, match=rf"orbits\.txt.*{message}"):
        read(content)

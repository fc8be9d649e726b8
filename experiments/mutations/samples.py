"""A small valid input for each parser. The figures are made up."""

import gzip
import io
import json
import zipfile
from typing import Any

import numpy as np

from environment.constants import MU

TLE = (
    "1 70001U 24001A   24080.25000000  .00000000  00000-0  10000-3 0  9990\n"
    "2 70001  97.4000  10.0000 0010000  20.0000  30.0000 15.20000000    16\n"
)
_OMM = {
    "OBJECT_NAME": "KITE",
    "NORAD_CAT_ID": 70001,
    "EPOCH": "2024-03-20T06:00:00",
    "MEAN_MOTION": 15.2,
    "ECCENTRICITY": 0.001,
    "INCLINATION": 97.4,
    "RA_OF_ASC_NODE": 10,
    "ARG_OF_PERICENTER": 20,
    "MEAN_ANOMALY": 30,
    "BSTAR": 1e-4,
}
_META = {"OBJECT_NAME": "KITE", "CENTER_NAME": "EARTH", "REF_FRAME": "ITRF", "TIME_SYSTEM": "TAI"}
_STATE = {
    "EPOCH": "2024-080T06:00:00",
    "X": 6878.137,
    "Y": 0,
    "Z": 0,
    "X_DOT": 0,
    "Y_DOT": -0.98,
    "Z_DOT": 7.549,
}
_CORNERS = ((0, 0, 0), (1, 0, 0), (0, 1, 0), (0, 0, 1))
_FACES = ((0, 2, 1), (0, 1, 3), (1, 2, 3), (0, 3, 2))
_WEATHER_ROW = (
    "2544 17 20 50 40 40 20 10 10 20 210 7 48 27 27 7 4 4 22 18 1.0 5 0 150.0 0 151.0 152.0 153.0 154.0 155.0"
)


def _kvn(values: dict) -> str:
    return "".join(f"{key} = {value}\n" for key, value in values.items())


def _xml(values: dict) -> str:
    return "".join(f"<{key}>{value}</{key}>\n" for key, value in values.items())


def _state(minute: int, separator: str, scale: float = 1e-3, count: int = 6) -> str:
    """Return a place on a circular polar orbit, in km and km/s unless `scale` is another."""
    radius = 6878137.0
    rate = np.sqrt(MU / radius**3)
    cosine, sine = np.cos(60 * minute * rate), np.sin(60 * minute * rate)
    state = scale * radius * np.array([cosine, 0.0, sine, -rate * sine, 0.0, rate * cosine])
    return separator.join(f"{value:14.6f}" if not separator else f"{value:.6f}" for value in state[:count])


def _sp3(minutes: int, velocities: bool) -> str:
    text = "#dV2024  3 20  6  0  0.00000000      10 ORBIT IGS20 FIT  ONE\n## 2306\n%c L  cc GPS ccc\n"
    for minute in range(minutes):
        text += f"*  2024  3 20  6 {minute:2}  0.00000000\nPL01{_state(minute, '', count=3)} 999999.999999\n"
        text += f"VL01{_state(minute, '', 10.0)[-42:]} 999999.999999\n" * velocities
    return text + "EOF\n"


def _zipped(members: dict[str, str]) -> bytes:
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        for name, text in members.items():
            archive.writestr(zipfile.ZipInfo(name), text, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


def orbit_samples() -> dict[str, str | bytes]:
    oem = "".join(f"2024-03-20T06:0{minute}:00 {_state(minute, ' ')}\n" for minute in range(2))
    rows = [f"2024-03-20 06:0{minute}:00,{_state(minute, ',')}" for minute in range(3)]
    columns = "x_km,y_km,z_km,vx_km_s,vy_km_s,vz_km_s"
    stk = "".join(f"{60 * minute} {_state(minute, ' ', 1.0)}\n" for minute in range(3))
    return {
        "sets.tle": f"KITE\n{TLE}",
        "sets.tle.gz": gzip.compress(TLE.encode(), mtime=0),
        "sets.zip": _zipped({"a.tle": TLE, "b.json": json.dumps(_OMM)}),
        "sets.csv": "name,tle_line1,tle_line2\nKite," + TLE.replace("\n", ",", 1),
        "omm.json": json.dumps([_OMM, _OMM | {"NORAD_CAT_ID": 70002}]),
        "omm.kvn": _kvn({"CCSDS_OMM_VERS": 2.0} | _OMM),
        "omm.xml": f"<ndm><omm><body><segment>{_xml(_OMM)}</segment></body></omm></ndm>",
        "omm.csv": f"{','.join(_OMM)}\n{','.join(map(str, _OMM.values()))}\n",
        "state.opm": _kvn({"CCSDS_OPM_VERS": 2.0} | _META | _STATE | {"MASS": "4.5 [kg]"}),
        "states.oem": f"CCSDS_OEM_VERS = 2.0\nMETA_START\n{_kvn(_META)}META_STOP\nCOMMENT MASS=4.5\n{oem}",
        "states.xml": f"<oem><segment>{_xml(_META)}<stateVector>{_xml(_STATE)}</stateVector></segment></oem>",
        "states.csv": f"# frame: TEME\nname,epoch,{columns},mass\n"
        + "".join(f"Kite,{row},4.5\n" for row in rows),
        "report.csv": f"Time (UTCG),{columns}\n" + "\n".join(rows),
        "elements.csv": "name,epoch,a_km,e,i_deg,raan_deg,argp_deg,ta_deg\n"
        "Kite,2024-03-20,6878.5,0.001,97.4,10,20,30\n",
        "states.sp3": _sp3(2, velocities=True),
        "positions.sp3": _sp3(10, velocities=False),
        "states.e": "stk.v.11.0\nBEGIN Ephemeris\nNumberOfEphemerisPoints 3\nScenarioEpoch 20 Mar 2024 06:00:00.0\n"
        f"CentralBody Earth\nCoordinateSystem J2000\nDistanceUnit Meters\nEphemerisTimePosVel\n{stk}END Ephemeris\n",
        "MEME_70001_KITE_0.txt": f"ephemeris_start:2024-03-20\nUVW\n2024080060000.000 {_state(0, ' ')}\n"
        + "1e-7 0 0 0 0 0 0\n" * 3,
        "planet.states": "".join(
            f"0a0{k} 764186469.184 {_state(k, ' ', 1.0)} 5.0e+01 inf\n" for k in range(2)
        ),
    }


def slot_samples() -> dict[str, str | bytes]:
    return {
        "image.csv": "x_km;y_km\n0;1,5\n-0,25;0\n",
        "slots.csv": "along_m,ex_m,iy_m\n0,100,50\n500,-100.5,0\n",
    }


def weather_samples() -> dict[str, str | bytes]:
    gfz = "2599 6 " + "2.000 " * 8 + "7 " * 9 + "100 150.0 147.5 2"
    return {
        "celestrak.txt": f"BEGIN OBSERVED\n2024 01 30 {_WEATHER_ROW}\n2024 01 31 {_WEATHER_ROW}\nEND OBSERVED\n"
        f"BEGIN MONTHLY_FIT\n2024 02 01 {_WEATHER_ROW}\nEND MONTHLY_FIT\n",
        "celestrak.csv": "DATE,AP_AVG,F10.7_OBS,F10.7_DATA_TYPE,F10.7_OBS_CENTER81\n"
        "2024-01-30,7,150.5,OBS,151.0\n2024-01-31,9,149.5,PRD,151.2\n2024-03-01,,140.0,PRM,141.0\n",
        "gfz.txt": "".join(f"2024 03 0{day} 3366{day} 3366{day}.5 {gfz}\n" for day in (3, 4, 5)),
    }


def mesh_samples() -> dict[str, str | bytes]:
    import trimesh

    mesh: Any = trimesh.Trimesh(_CORNERS, _FACES)
    kinds = {"text.stl": "stl_ascii", "binary.stl": "stl", "binary.ply": "ply", "body.glb": "glb"}
    points = "".join(f"v {x} {y} {z}\n" for x, y, z in (*_CORNERS, (1, 1, 0)))
    model = (
        '<model unit="meter"><resources><object id="1"><mesh><vertices>'
        + "".join(f'<vertex x="{x}" y="{y}" z="{z}"/>' for x, y, z in _CORNERS)
        + "</vertices><triangles>"
        + "".join(f'<triangle v1="{a}" v2="{b}" v3="{c}"/>' for a, b, c in _FACES)
        + '</triangles></mesh></object></resources><build><item objectid="1"/></build></model>'
    )
    return {
        **{name: mesh.export(file_type=kind) for name, kind in kinds.items()},
        "text.ply": mesh.export(file_type="ply", encoding="ascii"),
        "body.obj": points + "f 1 3 5 2\nf 1/1 2/2 4/3\nf -4 -3 -2\nf 1 4 3\n",
        "body.3mf": _zipped({"3D/3dmodel.model": model}),
    }


SCENARIO = """epoch = "2024-03-20 06:00 UTC"
duration = "1 h 30 min"
success = ["closest_m > 10 after 1 h"]
dispersions = [{ key = "spacecraft.cube.mass", sigma = "3%", per = "satellite" }]
[environment]
gravity = "j2"
atmosphere = { model = "nrlmsise00", f107 = "150 sfu", ap = 15 }
[spacecraft.cube]
mass = "4.5 kg"
inertia = [0.012, 0.045, "0.045 kgm2"]
surface = { model = "constant-cd", cd = 2.2 }
boxes = [{ size = ["30 cm", 0.1, 0.1] }]
devices.wheels = { torque = "20 mNm", momentum = "10 mNms" }
[satellites.pair]
spacecraft = "cube"
count = 2
orbit = { altitude = "400 km", inclination = "97 deg", node_local_time = "10:30" }
attitude_law = "prescribed"
[formation]
law = "along-track"
spacing = "1 km"
[links]
bit_rate = "9.6 kb/s"
"""
SETTINGS = """epoch=MJD 60389.25
duration=2:00:00
environment.atmosphere={model=exponential,density=3e-12 kg/m3,altitude=400 km,scale_height=60 km}
spacecraft.cube.boxes.0.size=[34 cm, 0.1, "1e2 mm"]
satellites.pair.rate=[1 rpm, 0.1 deg/s, 0]
formation.spacing=2_000"""
TRACE = "time_s,sender,receiver,up\n0,Kite,1,down\n60.5,1,0,1\n"
VARIATIONS = 'links.loss=0,0.3,60%\nsatellites.pair.angles=[0,0,0],["1 deg",0,0]'

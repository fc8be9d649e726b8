"""Values as people type them: read, refused with a remedy, or flown with a warning."""

import io
import math
import re
import sys
from datetime import UTC, datetime
from types import SimpleNamespace

import pint
import pytest

import swarm
from environment.base.errors import InputError, InputWarning
from environment.base.units import COMMON_UNITS, to_si
from experiments import cli
from swarm.scenario import bundled_scenarios
from swarm.scenario.epochs import option_moment
from swarm.scenario.overrides import parse_settings
from swarm.setup.mission import Mission
from swarm.setup.warnings import bare_numbers, designs, warnings_of
from swarm.sweeps.grid import cases_of

SCENARIO = """epoch = 2024-03-04T06:00:00Z
duration = "1 min"
[environment]
gravity = "j2"
atmosphere = "harris-priester"
[spacecraft.cube]
mass = 4.5
inertia = [0.012, 0.045, 0.045]
surface = { model = "constant-cd", cd = 2.2 }
boxes = [{ size = [0.3, 0.1, 0.1] }]
[satellites.pair]
spacecraft = "cube"
spacing = 1500
orbit = { altitude = "400 km", inclination = "51.6 deg" }
"""
ORBIT, CUBE, AIR = "satellites.pair.orbit", "spacecraft.cube", "environment.atmosphere"
STATES = "epoch,x_km,y_km,z_km,vx_km_s,vy_km_s,vz_km_s\n2024-03-04T06:00:00Z,6800,0,0,0,4.75,6\n"


@pytest.fixture
def load(tmp_path):
    def load_with(*settings, text=SCENARIO):
        (tmp_path / "s.toml").write_text(text, encoding="utf-8")
        (tmp_path / "states.csv").write_text(STATES)
        return swarm.load(tmp_path / "s.toml", parse_settings(settings))

    return load_with


@pytest.mark.parametrize(
    ("unit", "value", "texts"),
    [
        ("N m", 0.02, "20 mNm|0.02 Nm|0.02 N-m|0.02 N.m|20 mN·m|20 Nmm|20000 µNm"),
        ("N m s", 0.01, "10 mNms|0.01 Nms|0.01 N-m-s|10 mNm.s"),
        ("A m^2", 0.2, "0.2 Am2|0.2 Am²|0.2 Am^2|200 mAm2"),
        ("kg m^2", 0.01, "0.01 kgm2|0.01 Kg-m^2|1e5 gcm2"),
        ("m", 4e5, "400 Km|400 KM|0.4 Mm|4e8 mm"),
        ("kg", 4.5, "4.5 Kg|4.5 kgs|4500 Grams"),
        ("rad", math.pi, "180 Deg|180º|180°"),
        ("rad/s", math.tau, "60 RPM|360 dps|1 rev/s"),
        ("s", 5400, "1.5 Hr|0.0625 Days|1 h 30 min|1h30min|1:30:00|5.4e3s"),
        ("bit/s", 9600, "9.6 kb/s|9.6 Kbps|0.0096 mbps|1.2 kB/s|1.2 kBps|9600 baud"),
        ("Hz", 437e6, "437 Mhz|437 mhz"),
        ("W", 1, "30 dBm|0 dBW"),
        ("dB", 20, "20 dB|20"),
        ("", 150, "150 sfu"),
    ],
)
def test_units_are_read_as_datasheets_write_them(unit, value, texts):
    assert [to_si(text, unit) for text in texts.split("|")] == pytest.approx([value] * (texts.count("|") + 1))


@pytest.mark.parametrize(
    ("text", "unit"),
    [
        ("20 dB", ""),
        ("20 %", "dB"),
        ("20 nm", "N m"),
        ("1 MM", "m"),
        ("1:30", "s"),
        ("1 h 30", "s"),
        (10**400, "m"),
    ],
    ids=lambda value: str(value)[:8],
)
def test_a_quantity_with_two_readings_or_none_is_refused(text, unit):
    with pytest.raises(ValueError, match=r"Write it|Give it"):
        to_si(text, unit)


def test_losses_in_decibels_stay_decibels(load):
    radio = "{model=budget,power=0.1 W,frequency=437 MHz,noise_temperature=500,losses_db=20 dB}"
    assert load("links.bit_rate=9.6 kb/s", f"links.channel={radio}").links.channel.losses_db == 20


@pytest.mark.parametrize(
    "text",
    [
        *(
            "20240320T0600",
            "'202403200600'",
            "2024-03-20 06:00 UTC",
            "20 March 2024 6:00",
            "2024-080T06:00:00",
        ),
        *("Mar 20, 2024 6:00 AM", "20.03.2024 07:00+01:00", "MJD 60389.25", "JD 2460389.75", "'1710914400'"),
    ],
)
def test_an_epoch_is_read_in_any_ordinary_form(load, text):
    assert load(f"epoch={text}").epoch == datetime(2024, 3, 20, 6, tzinfo=UTC)
    assert option_moment("--at", text.strip("'")) == datetime(2024, 3, 20, 6, tzinfo=UTC)


def test_digits_are_never_taken_for_a_date_in_1970(load):
    assert load("epoch='20240320'").epoch == load("epoch=20240320").epoch == datetime(2024, 3, 20, tzinfo=UTC)
    for text in ("2460389.5", "60389", "24080.25", "2024", "2024032006", "03/04/2024", "20241320"):
        with pytest.raises(InputError, match=r"epoch.*Write it like"):
            load(f"epoch='{text}'")


def test_a_local_time_is_read_from_a_clock(load):
    for text in ('"22:30"', "22:30:00", '"10:30 pm"', '"22h30"', '"22.5 h"'):
        scenario = load(text=SCENARIO.replace('deg" }', f'deg", node_local_time = {text} }}'))
        assert scenario.satellites["pair"].orbit.node_local_time == 81000


def test_set_reads_a_vacuum_and_tables_that_lost_their_quotes(load):
    assert load(f"{AIR}=none").environment.atmosphere.model == "none"
    air = load(f"{AIR}={{model=nrlmsise00,f107=150 sfu,corotating=False}}").environment.atmosphere
    assert (air.model, air.f107, air.corotating) == ("nrlmsise00", 150, False)
    assert load(f"{CUBE}.boxes.0.size=[34 cm, 1e-1, '1 m']").spacecraft["cube"].boxes[0].size == (
        0.34,
        0.1,
        1,
    )


@pytest.mark.parametrize(
    ("settings", "line", "message"),
    [
        (["seed=" + "[" * 2000 + "]" * 2000], "", "nested too deeply"),
        (["seed=" + "9" * 5000], "", "whole number|too large"),
        ([], 'file = "C:\\Users\\me\\a.csv"', "backslash.*single quotes"),
        ([f"{ORBIT}=none", "satellites.pair.spacing=0"], 'file = "data\\temp.csv"', "not with backslashes"),
        ([], "scatter = 0,5", "decimal point"),
        ([], "scatter = .5", "digit on each side"),
        ([], "match = “a”", "curly quotes"),
        ([], "formed = True", "lower case"),
        ([], "spacing = 2", "given twice"),
        (
            ["satellites.pair.file=states.csv", f"{ORBIT}=none"],
            "",
            "line 13, satellites.pair.spacing: a file",
        ),
        (
            ["formation.spacing=1 km", "satellites.pair.attitude_law=prescribed"],
            "",
            "'along-track' flies a line",
        ),
        ([f"{ORBIT}.ltan=10:30"], "", "unknown key. The local time .* is node_local_time"),
        ([f"{CUBE}.mass={{mean=4,sigma=0.2}}"], "", r"not a number. .*\[\[dispersions"),
        (["satellites.pair.pointing=sun"], "", "give the group duties"),
    ],
    ids=range(14),
)
def test_a_slip_is_named_for_what_it_is(load, settings, line, message):
    with pytest.raises(InputError, match=message):
        load(*settings, text=SCENARIO + line)


@pytest.mark.parametrize(
    ("setting", "warning"),
    [
        (f"{ORBIT}.node=90", 'node is 90 rad.*116.6 deg.*"90 deg"'),
        ("satellites.pair.angles=[0, 0, 45]", "angles.2 is 45 rad"),
        ("satellites.pair.rate=[5, 0, 0]", "286 deg/s"),
        (f"{ORBIT}.node_local_time=10.5", '"10.5 h"'),
        (f"{ORBIT}.node_local_time=1030", '"10:30"'),
        (f"{ORBIT}.altitude=15000 km", "meets no air"),
        (f"{CUBE}.boxes.0.size=[340, 100, 100]", "340 m long. Check the unit"),
        (f"{CUBE}.boxes.0.size=[34, 10, 10]", "34 m long.*only 4.5 kg"),
        (f"{CUBE}.boxes.0.centre=[20, 0, 0]", "from its own mass centre"),
        (f"{CUBE}.boxes=[]", "no surface"),
        (f"{CUBE}.mass=4500", "denser than tungsten"),
        (f"{CUBE}.inertia=[12000, 45000, 45000]", "mass and inertia"),
        (f"{AIR}={{model=exponential,density=3e-12,altitude=400 km,scale_height=60}}", '"60 km"'),
        (f"{AIR}={{model=uniform,density=1.2}}", "too thick"),
    ],
)
def test_an_implausible_value_gets_a_warning(load, setting, warning):
    assert [text for text in warnings_of(Mission(load(setting))) if re.search(warning, text)]


def test_plausible_values_get_none(load):
    scenario = load(
        f"{ORBIT}.anomaly=400 deg", f"{ORBIT}.node_local_time=10:30", "satellites.pair.rate=[9 rpm, 0, 0]"
    )
    assert warnings_of(Mission(scenario)) == []
    for name in bundled_scenarios():
        stand_in = SimpleNamespace(scenario=swarm.load(name))
        assert [*bare_numbers.warnings(stand_in), *designs.warnings(stand_in)] == []


def test_a_run_warns_before_it_flies_and_keeps_the_warnings(load):
    scenario = load("satellites.pair.file=states.csv", "satellites.pair.spacing=0", f"{CUBE}.mass=4500")
    counts = []
    with pytest.warns(InputWarning) as caught:
        results = swarm.run(scenario, progress=lambda *_: counts.append(len(caught)))
    assert counts[0] == 2
    assert results.summary["remarks"] == [str(warning.message) for warning in caught]
    assert results.summary["remarks"][0].startswith("satellites.pair.file: no frame is given")


def test_a_sweep_warns_before_any_of_its_runs(load):
    with pytest.warns(InputWarning, match="90 rad"):
        cases_of(load(), {f"{ORBIT}.node": [0, 90]}, 1)


def test_a_command_prints_in_any_code_page_and_warns_in_one_line(tmp_path, monkeypatch, capsys):
    (tmp_path / "s.csv").write_text("name," + STATES.replace("\n2", "\n凧,2"), encoding="utf-8")
    monkeypatch.setattr(sys, "argv", ["aeroswarm", "fleet", str(tmp_path / "s.csv")])
    monkeypatch.setattr(
        sys, "stdout", io.TextIOWrapper(printed := io.BytesIO(), "cp1252", write_through=True)
    )
    with pytest.raises(SystemExit) as stop:
        cli.main()
    assert stop.value.code == 0 and rb"\u51e7" in printed.getvalue()
    assert re.match(r"warning: \S*s.csv: no frame is given", capsys.readouterr().err)


def test_the_common_units_give_the_bits_that_pint_gives():
    registry = pint.UnitRegistry()
    for unit, factors in COMMON_UNITS.items():
        for given in factors:
            for number in (1.0, 0.1, -97.43, 3.3e-7, 350.0):
                expected = registry.Quantity(number, given).to(unit).magnitude
                assert to_si(f"{number} {given}", unit) == expected, given

import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import swarm
from environment.base.units import to_si
from swarm.scenario import bundled_scenarios, store_scenario
from swarm.scenario.overrides import parse_settings
from swarm.setup.mission import Mission

TEXT = bundled_scenarios()["benchmark"].read_text()


def refusal(tmp_path, old, new):
    assert old in TEXT
    path = tmp_path / "mine.toml"
    path.write_text(TEXT.replace(old, new, 1))
    with pytest.raises(swarm.InputError) as error:
        swarm.run(path, out=tmp_path / "out")
    assert not (tmp_path / "out").exists()
    return str(error.value), TEXT[: TEXT.index(old)].count("\n") + 1


@pytest.mark.parametrize(
    ("old", "new", "key", "remedy"),
    [
        ("mass =", "mas =", "spacecraft.probe.mas", "Did you mean 'mass'?"),
        ('"18 kg"', '"18 m"', "spacecraft.probe.mass", "wrong unit. Give it in kg"),
        ('"18 kg"', "nan", "spacecraft.probe.mass", "not a finite number"),
        ('"18 kg"', '"-18 kg"', "spacecraft.probe.mass", "must be above 0"),
        ('"18 kg"', "true", "spacecraft.probe.mass", "not a number"),
        ("[0.3, 0.36, 0.22]", "[0.1, 0.1, 0.5]", "spacecraft.probe.inertia", "sum of the other two"),
        ('orbit = { altitude = "350 km"', 'orbit = { altitude = "-50 km"', "fleet.orbit", "inside the Earth"),
        ('"51.6 deg"', "51.6", "orbit.inclination", 'write "51.6 deg"'),
        ('window = "10 s"', 'window = "2.5 s"', "steps.window", "not a whole number of steps.attitude"),
        ('output = "60 s"', 'output = "45 s"', "steps.output", "Make it 40 s"),
        ('"j2"', '"J2"', "environment.gravity", "Did you mean 'j2'?"),
        ('spacecraft = "probe"', 'spacecraft = "prob"', "fleet.spacecraft", "Did you mean 'probe'?"),
        ("cd = 2.2", "cd = 2.2, lift = 1", "surface.lift", "unknown key"),
        ("format = 1", "format = 2", "format", "Upgrade"),
        ("count = 100", "count = 2.5", "fleet.count", "whole number"),
        ("neighbours = 8", "loss = 1.5", "links.loss", "1 or less"),
    ],
)
def test_bad_input_names_file_line_key_and_remedy(tmp_path, old, new, key, remedy):
    message, line = refusal(tmp_path, old, new)
    assert re.match(rf".*mine\.toml, line {line}, \S*{re.escape(key)}: ", message)
    assert remedy in message
    assert "\n" not in message


@pytest.mark.parametrize(
    ("overrides", "expected"),
    [
        ({"faults": [{"kind": "dead", "satellites": [100]}]}, "no satellite 100"),
        ({"faults": [{"kind": "dead"}]}, "whom it strikes"),
        ({"faults": [{"kind": "lier", "random": 1}]}, "Did you mean 'liar'"),
        ({"links.graph": [[0, 100]]}, "no satellite 100"),
        ({"links.loss": 0.9, "links.burst": 2}, "Raise links.burst"),
        ({"formation.text": "HI", "formation.law": "mean-element"}, "slots for 100 satellites"),
        ({"formation.text": "中"}, "the font has no"),
        ({"formation.law": "mean-element"}, "needs text or slots"),
        ({"spacecraft.probe.devices.wheels": None}, "needs wheels"),
        ({"spacecraft.probe.surface": "sentman"}, "temperature and molar_mass"),
        ({"satellites.fleet.orbit.altitude": 350}, "counts as re-entry"),
        ({"duration.hours": 2}, "duration"),
        (
            {"satellites.fleet.position": [7e6, 0, 0], "satellites.fleet.velocity": [0, 7.5, 0]},
            "inside the Earth",
        ),
    ],
)
def test_what_does_not_fit_together_is_refused(overrides, expected):
    with pytest.raises(swarm.InputError, match=re.escape(expected)):
        Mission(swarm.load("benchmark", overrides))


def test_a_folder_in_use_is_left_alone(tmp_path):
    (tmp_path / "thesis.tex").write_text("years of work")
    with pytest.raises(swarm.InputError, match="already in use"):
        swarm.run("benchmark", out=tmp_path)
    assert [path.name for path in tmp_path.iterdir()] == ["thesis.tex"]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_file_as_windows_saves_it(tmp_path, encoding):
    path = tmp_path / "é.toml"
    path.write_bytes(TEXT.replace('"51.6 deg"', '"51.6°"').replace("\n", "\r\n").encode(encoding))
    assert swarm.load(path).model_dump() == swarm.load("benchmark").model_dump()


@pytest.mark.parametrize("name", bundled_scenarios())
def test_the_stored_scenario_is_the_same_scenario(tmp_path, name):
    scenario = swarm.load(name)
    assert swarm.load(store_scenario(scenario, tmp_path)).model_dump() == scenario.model_dump()


def test_a_stored_scenario_keeps_its_own_copy_of_files(tmp_path):
    slots = tmp_path / "dots.csv"
    slots.write_text("x_m,y_m\n0,0\n500,0\n0,900\n")
    (tmp_path / "run").mkdir()
    stored = store_scenario(swarm.load("sky-image", {"formation.slots": str(slots)}), tmp_path / "run")
    slots.unlink()
    assert Mission(swarm.load(stored)).count == 3


def test_settings_as_people_type_them():
    typed = [
        "duration=2 h",
        "links.loss=30%",
        "formation.text=1.50",
        "formation.law.thrift=0.1",
        "observer=none",
    ]
    scenario = swarm.load("sky-image", parse_settings(typed))
    assert (scenario.duration, scenario.formation.text, scenario.observer) == (7200, "1.50", None)
    assert (scenario.links.loss, scenario.formation.law.thrift) == (pytest.approx(0.3), 0.1)


def test_changing_a_model_drops_only_the_keys_that_it_lacks():
    air = swarm.load("benchmark", {"environment.atmosphere.model": "nrlmsise00"}).environment.atmosphere
    assert (air.model, air.corotating) == ("nrlmsise00", False)
    with pytest.raises(swarm.InputError, match="f108"):
        swarm.load(
            "benchmark", {"environment.atmosphere.f108": 1, "environment.atmosphere.model": "nrlmsise00"}
        )


@settings(max_examples=200, derandomize=True, deadline=None)
@given(st.text("0123456789.e-+ kmhs/*^()%°", max_size=14))
def test_any_text_is_a_finite_length_or_a_plain_refusal(text):
    try:
        assert np.isfinite(to_si(text, "m"))
    except ValueError as error:
        assert "Write it like" in str(error) or "wrong unit" in str(error)


@pytest.mark.parametrize(
    ("window", "link_period", "law_period", "output"),
    [(10, None, 30, 60), (60, None, 60, 60), (20, None, 40, 60), (120, None, 120, 120), (10, 100, 20, 60)],
)
def test_periods_that_were_not_chosen_fit_the_window(tmp_path, window, link_period, law_period, output):
    unchosen = {"formation.law.period": None, "steps.output": None, "links.period": link_period}
    scenario = swarm.load("benchmark", unchosen | {"steps.window": window})
    stored = swarm.load(store_scenario(scenario, tmp_path))
    for one in (scenario, stored):
        assert (one.formation.law.period, one.steps.output) == (law_period, output)
    assert swarm.load(scenario, {"steps.window": 10, "links.period": None}).formation.law.period == 30


def test_a_period_that_was_chosen_is_never_changed():
    with pytest.raises(swarm.InputError, match=r"formation\.law\.period: 30 s is not a whole number"):
        swarm.load("benchmark", {"steps.window": 60})

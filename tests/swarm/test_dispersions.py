import numpy as np
import pytest
from scipy import stats

import swarm
from swarm.setup.dispersions import Dispersions
from swarm.setup.mission import Mission

MASS, DRAG = "spacecraft.cubesat.mass", "spacecraft.cubesat.drag_scale"
SHORT = {"duration": "10 min", "satellites.fleet.count": 4, "environment.gravity": "j2"}
AIR = {"model": "uniform", "density": 1e-11, "temperature": 1000, "molar_mass": 0.017}


def train(*dispersions, **more):
    return swarm.load(
        "train", SHORT | {"environment.atmosphere": AIR, "dispersions": list(dispersions)} | more
    )


def each(key, **distribution):
    return {"key": key, "per": "satellite", **distribution}


def flown(simulation):
    while not simulation.done:
        simulation.step()
    return simulation.states()


def test_draws_follow_their_distributions_and_do_not_depend_on_the_count():
    entries = each(MASS, sigma="100 g"), each(DRAG, uniform=[0.8, 1.3])
    many, few = (Mission(train(*entries, **{"satellites.fleet.count": n})).drawn for n in (1500, 3))
    assert stats.kstest(many[MASS], stats.truncnorm(-3, 3, 4.0, 0.1).cdf).pvalue > 0.01
    assert stats.kstest(many[DRAG], stats.uniform(0.8, 0.5).cdf).pvalue > 0.01
    assert abs(np.corrcoef(many[MASS], many[DRAG])[0, 1]) < 0.08
    assert (many[MASS][:3] == few[MASS]).all()


@pytest.mark.parametrize(
    ("key", "ends", "low", "high"),
    [
        (MASS, ["90%", "110%"], 3.6, 4.4),
        ("spacecraft.cubesat.surface.cd", ["90%", "110%"], 1.98, 2.42),
        ("links.loss", ["20%", "30%"], 0.2, 0.3),
    ],
)
def test_a_range_in_percent_is_of_the_value_unless_the_key_is_a_share(key, ends, low, high):
    more = {"spacecraft.cubesat.surface": {"model": "constant-cd", "cd": 2.2}, "links.loss": 0.1}
    dispersions = Dispersions(train({"key": key, "uniform": ends}, **more))
    draws = [dispersions.of_run(seed)[key] for seed in range(200)]
    assert (min(draws), max(draws)) == pytest.approx((low, high), abs=0.05 * (high - low))


def test_deceleration_follows_the_recorded_draws():
    air = {"key": "environment.atmosphere.density", "sigma": "20%"}
    nominal, results = (
        swarm.run(train()),
        swarm.run(train(each(MASS, sigma="10%"), each(DRAG, sigma=0.1), air)),
    )
    mass, drag, density = (results.satellites[key].to_numpy() for key in (MASS, DRAG, air["key"]))
    first, second = (run.array("control", "drag_acceleration_m_s2")[0] for run in (nominal, results))
    assert len(set(mass)) == 4
    assert second / first == pytest.approx(drag * 4.0 / mass * density / 1e-11, rel=1e-5)
    assert results.summary["drawn"][air["key"]] == density[0] != 1e-11
    again = swarm.run(results.folder / "scenario.toml")
    assert (again.states() == results.states()).all()


def test_a_drag_coefficient_for_each_satellite_scales_its_drag():
    key, surface = (
        "spacecraft.cubesat.surface.cd",
        {"spacecraft.cubesat.surface": {"model": "constant-cd", "cd": 2}},
    )
    simulations = [
        swarm.Simulation(train(*entries, each(DRAG, sigma=0.1), **surface))
        for entries in ([], [{"key": key, "uniform": [2.5, 3]}, each(key, sigma=0.1)])
    ]
    nominal, drawn = (simulation.truth("drag_acceleration") for simulation in simulations)
    assert drawn / nominal == pytest.approx(Mission(simulations[1].scenario).drawn[key] / 2, rel=1e-6)


def test_software_keeps_the_nominal_values_but_takes_its_own_settings():
    keys = MASS, "environment.atmosphere.density", "satellites.fleet.attitude_law.response"
    mission = Mission(train(*({"key": key, "sigma": "10%"} for key in keys)))
    software, nominal = mission.software["fleet"], Mission(train()).software["fleet"]
    assert mission.fleets[0].spacecraft.mass == mission.drawn[MASS][0] != 4.0
    assert (software.briefing.spacecraft.mass, software.briefing.air) == (4.0, nominal.briefing.air)
    assert software.airframe == nominal.airframe
    assert software.attitude.settings != nominal.attitude.settings


@pytest.mark.parametrize("per", ["run", "satellite"])
def test_a_reset_equals_a_fresh_run_with_that_seed(per):
    entries = [
        {"key": key, "per": per, "sigma": sigma}
        for key, sigma in {
            MASS: "3%",
            DRAG: "5%",
            "spacecraft.cubesat.inertia": "5%",
            "spacecraft.cubesat.mass_centre": "2 mm",
            "spacecraft.cubesat.devices.wheels.torque": "10%",
        }.items()
    ] + [{"key": "satellites.fleet.sensors.gnss.position", "per": per, "uniform": [0, "3 m"]}]
    simulation = swarm.Simulation(train(*entries))
    first = flown(simulation)
    simulation.reset(7)
    assert (flown(simulation) == flown(swarm.Simulation(train(*entries, seed=7)))).all()
    simulation.reset()
    assert (flown(simulation) == first).all()


@pytest.mark.parametrize(
    ("scenario", "key", "value"),
    [
        ("train", "spacecraft.cubesat.mass", 5.0),
        ("train", "spacecraft.cubesat.inertia.0.0", 0.01),
        ("train", "spacecraft.cubesat.devices.wheels.torque", 1e-6),
        ("train", "satellites.fleet.sensors.attitude.noise", 0.01),
        ("boom-pointing", "spacecraft.{}.mass", 5.0),
        ("boom-pointing", "spacecraft.{}.devices.booms.imbalance", 0.01),
    ],
)
def test_a_satellite_flies_as_a_run_with_its_value_would(scenario, key, value):
    base = train() if scenario == "train" else swarm.load(scenario, {"duration": "10 min"})
    key = key.format(*base.spacecraft)
    plain, of_run, of_each = (
        flown(swarm.Simulation(base, {"dispersions": entries}))
        for entries in ([], [{"key": key, "uniform": [value] * 2}], [each(key, uniform=[value] * 2)])
    )
    assert (of_run == of_each).all()
    assert (of_run != plain).any()


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        (each("spacecraft.cubesat.mas", sigma=0.1), "dispersions.0.key: unknown key .*'mass'"),
        (each("links.loss", uniform=[0, 0.5]), "cannot vary by satellite"),
        (each("spacecraft.cubesat.boxes.0.size", sigma="1%"), "cannot vary by satellite"),
        (each(MASS, sigma="40%"), "could draw -0.8 kg .* Lower sigma"),
        ({"key": MASS, "uniform": ["-1 kg", "5 kg"]}, "could draw -1 kg .* Narrow"),
        (each(DRAG, sigma=0.5), "could draw -0.5 "),
        ({"key": "links.loss", "uniform": [0.5, 1.5]}, "could draw 1.5 "),
        ({"key": "duration", "uniform": ["10 min", "20 min"]}, "whole number"),
        ({"key": MASS, "sigma": "3 m"}, "wrong unit"),
        ({"key": MASS, "sigma": -0.1}, "negative"),
        ({"key": MASS, "uniform": [5, 3]}, r"\[low, high\]"),
        ({"key": MASS}, "either sigma"),
        ({"key": "links.delay", "sigma": "10%"}, "zero or absent"),
        ({"key": "description", "sigma": 1}, "not a number"),
    ],
)
def test_a_bad_dispersion_is_refused_before_anything_is_written(entry, message, tmp_path):
    with pytest.raises(swarm.InputError, match=message):
        swarm.run(train(entry), out=tmp_path / "run")
    assert not (tmp_path / "run").exists()

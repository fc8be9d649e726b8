import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.spatial.transform import Rotation

import swarm
from environment.base.errors import InputError, RunError
from environment.constants import MU
from tests.agents.operations.crafts import AIR, EXHAUST, RADIUS, SPEED, THRUSTER, flown, scenario


def burner(burns=(), thruster=None, group=None, **top):
    return scenario({"thruster": THRUSTER | (thruster or {})}, {"burns": list(burns)} | (group or {}), **top)


def axis_and_eccentricity(state):
    r, v = state[:3], state[3:]
    eccentricity = np.cross(v, np.cross(r, v)) / MU - r / np.linalg.norm(r)
    return 1 / (2 / np.linalg.norm(r) - v @ v / MU), np.linalg.norm(eccentricity)


@pytest.mark.filterwarnings("ignore:.*Load more, or burn less")
def test_emptying_the_tank_gives_the_rocket_equation():
    """Far from the Earth the burn is the whole difference in velocity from a twin that coasts."""
    far = {
        "orbit": {"altitude": 9e8, "inclination": 1.0},
        "count": 2,
        "attitude_law": None,
        "attitude": [0, 0, 0, 1],
    }
    results = swarm.run(
        burner([{"at": 5.5, "duration": 590, "satellites": [0]}], {"thrust": 7, "propellant": 4}, far)
    )
    gained = np.subtract(*results.states()[-1, :, 3:])
    assert gained == pytest.approx([EXHAUST * np.log(10 / 6), 0, 0], rel=1e-6, abs=1e-5)
    assert results.summary["delta_v_m_s"] == pytest.approx(gained[0], rel=1e-6)
    assert results.summary["propellant_used_kg"] == pytest.approx(4)
    assert results.table("events")["kind"].to_pylist().count("out-of-propellant") == 1


def test_a_hohmann_transfer():
    high = RADIUS + 100e3
    axis = (RADIUS + high) / 2
    first, second = SPEED * ((high / axis) ** 0.5 - 1), (MU / high) ** 0.5 * (1 - (RADIUS / axis) ** 0.5)
    burns = [
        {"at": 10, "delta_v": [first, 0, 0]},
        {"at": 10 + np.pi * (axis**3 / MU) ** 0.5, "delta_v": [second, 0, 0]},
    ]
    end = flown(burner(burns, {"thrust": 10}, duration=3000))
    reached, eccentricity = axis_and_eccentricity(end.states()[0])
    assert reached - RADIUS == pytest.approx(100e3, rel=1e-3)
    assert eccentricity * high < 0.01 * 100e3
    assert end.truth("mass")[0] == pytest.approx(10 * np.exp(-(first + second) / EXHAUST), rel=1e-9)


def test_a_plane_change_on_wheels_with_the_thruster_on_another_axis():
    devices = {
        "thruster": THRUSTER | {"thrust": 1, "direction": [0, 0, -2]},
        "wheels": {"torque": 4e-3, "momentum": 0.03},
    }
    group = {"burns": [{"at": 150, "delta_v": [0, 10, 0]}], "attitude_law": "quaternion-feedback"}
    start = swarm.Simulation(scenario(devices, group)).states()[0]
    end = flown(scenario(devices, group)).states()[0]
    before, after = (np.cross(state[:3], state[3:]) for state in (start, end))
    turned = np.linalg.norm(np.cross(before, after)) / (before @ after)
    assert turned == pytest.approx(2 * np.arcsin(10 / (2 * SPEED)), rel=2e-3)
    assert axis_and_eccentricity(end)[0] == pytest.approx(RADIUS, abs=20)


def test_a_burn_with_an_offset_agrees_with_an_independent_integration():
    """The torque spins the free body through about 100° while it fires."""
    offset, inertia, direction = (
        np.array([-0.15, 2e-4, -3e-4]),
        np.array([0.08, 0.17, 0.11]),
        np.array([1.0, 0, 0]),
    )
    free = {"attitude_law": None, "attitude": [0, 0, 0.6, 0.8], "rate": [1e-3, 0, 0]}
    case = burner([{"at": 20, "duration": 120}], {"offset": offset.tolist()}, free, duration=5700)

    def change(_, y, thrust):
        r, q, rate, mass = y[:3], y[6:10], y[10:13], y[13]
        push = Rotation.from_quat(q).apply(direction) * thrust / mass
        turning = 0.5 * np.append(q[3] * rate + np.cross(q[:3], rate), -q[:3] @ rate)
        torque = thrust * np.cross(offset, direction) - np.cross(rate, inertia * rate)
        return [
            *y[3:6],
            *(push - MU * r / np.linalg.norm(r) ** 3),
            *turning,
            *(torque / inertia),
            -thrust / EXHAUST,
        ]

    y = np.array([*swarm.Simulation(case).states()[0], *free["attitude"], *free["rate"], 10.0])
    for span, thrust in (((0, 20), 0.0), ((20, 140), 0.1), ((140, 5700), 0.0)):
        y[10:13] *= span[0] < 140  # the spin no longer matters, and would be slow to integrate
        y = solve_ivp(change, span, y, "DOP853", args=(thrust,), rtol=1e-12, atol=1e-12).y[:, -1]
    assert np.linalg.norm(flown(case).states()[0, :3] - y[:3]) < 0.01


def test_an_order_from_outside_turns_burns_and_turns_back():
    slow = {"attitude_law": {"model": "prescribed", "slew": "3 deg/s"}, "count": 2}
    simulation = swarm.Simulation(burner(group=slow, air=AIR))
    simulation.step(burn=[[0, -0.5, 0], [0, 0, 0]])
    simulation.step()
    assert simulation.truth("thruster_delta_v_m_s")[0] == 0  # it is still turning
    simulation.step(), simulation.step()
    drag = simulation.truth("drag_acceleration")
    assert drag[0] / drag[1] == pytest.approx(3, rel=0.01)  # side on
    while not simulation.done:
        simulation.step()
    assert simulation.truth("thruster_delta_v_m_s") == pytest.approx([0.5, 0])
    assert simulation.observe().burnt[0] == pytest.approx([0, -0.5, 0], abs=1e-3)
    assert np.divide(*simulation.truth("drag_acceleration")) == pytest.approx(1, rel=0.01)


def test_a_low_throttle_comes_in_whole_pulses_and_a_tiny_burn_not_at_all():
    simulation, used = (
        swarm.Simulation(burner(thruster={"impulse_bit": 0.25}, group={"count": 2}, steps=(1, 1))),
        [],
    )
    for _ in range(100):
        simulation.step(throttle=[0.125, 0], burn=[[0, 0, 0], [0.02 * (not used), 0, 0]])
        used.append(simulation.truth("thruster_used_kg") * EXHAUST)
    assert used[18][0] == 0 < used[19][0]
    assert used[-1] == pytest.approx([1.25, 0], abs=0.25)
    assert used[-1][1] == 0


def test_errors_are_each_satellites_own_and_hidden_from_its_software():
    flawed = {"thrust_error": 0.05, "direction_error": 0.02}
    case = burner([{"at": 0, "delta_v": [0.1, 0, 0]}], flawed, {"count": 400}, duration=20)
    end, coasting = flown(case), flown(burner(group={"count": 400}, duration=20))
    gained = Rotation.from_quat(end.truth("attitude")).inv().apply((end.states() - coasting.states())[:, 3:])
    assert gained.std(axis=0) / 0.1 == pytest.approx([0.05, 0.02, 0.02], rel=0.12)
    assert end.observe().burnt[:, 0] == pytest.approx(0.1, rel=1e-6)
    first = end.truth("thruster_delta_v_m_s")
    for seed, same in ((2, False), (None, True)):
        end.reset(seed)
        end.step(), end.step()
        assert np.array_equal(end.truth("thruster_delta_v_m_s"), first) == same


def test_a_failed_thruster_gives_nothing_until_the_fault_ends():
    fault = {"kind": "thruster", "satellites": [1], "start": 100, "duration": 200}
    burns = [{"at": 50, "delta_v": [1, 0, 0]}, {"at": 400, "delta_v": [0.2, 0, 0]}]
    results = swarm.run(burner(burns, group={"count": 2, "spacing": 1000}, faults=[fault]))
    assert results.array("telemetry", "thruster_delta_v_m_s")[-1].ravel() == pytest.approx(
        [1.2, 0.7], rel=1e-3
    )
    assert "burn-cut-short" in results.table("events")["kind"].to_pylist()


def test_the_orbit_filter_is_told_of_a_burn():
    sensing = {"navigation": "kalman", "sensors": {"gnss": {"position": 1, "velocity": 0.01}}}
    case = burner([{"at": 300, "delta_v": [1, 0, 0]}], {"thrust_error": 0.05}, sensing, air=AIR)
    simulation, misses = swarm.Simulation(case), []
    while not simulation.done:
        simulation.step()
        misses.append(np.linalg.norm(simulation.observe().position - simulation.states()[:, :3]))
    assert max(misses) < 4
    assert abs(simulation.observe().density_scale[0]) < 0.3


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"devices": {"thruster": THRUSTER | {"propellant": 10}}}, "devices.thruster.*raise mass"),
        ({"devices": {"thruster": THRUSTER | {"direction": [0, 0, 0]}}}, "direction.*no direction"),
        ({"group": {"burns": [{"at": 0, "duration": 1}]}}, "burns.*no thruster"),
        ({"faults": [{"kind": "thruster", "satellites": [0]}]}, "faults.0.*no thruster"),
        (
            {"devices": {"thruster": THRUSTER}, "group": {"burns": [{"at": 0, "delta_v": [0, 0, 0]}]}},
            "no direction",
        ),
        (
            {
                "devices": {"thruster": THRUSTER},
                "group": {"burns": [{"at": t, "duration": 9} for t in (5, 0)]},
            },
            "until 9 s",
        ),
        (
            {
                "devices": {"thruster": THRUSTER},
                "group": {"burns": [{"at": 0, "duration": 1, "satellites": [1]}]},
            },
            "0 to 0",
        ),
    ],
)
def test_what_cannot_be_flown_is_refused(change, message):
    with pytest.raises(InputError, match=message):
        swarm.Simulation(scenario(**change))


def test_a_law_that_burns_needs_a_thruster_and_finite_orders(tmp_path):
    law = tmp_path / "push.py"
    law.write_text("def step(sat, neighbours, memory, message, settings):\n    sat.burn[0] = float('nan')\n")
    with pytest.raises(InputError, match=r"formation.law.*sat\.burn.*no thruster"):
        swarm.Simulation(scenario(formation={"law": str(law)}))
    with pytest.raises(RunError, match="burn is not finite"):
        flown(burner(formation={"law": str(law)}))

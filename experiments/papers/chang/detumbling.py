"""From 50°/s to rest: with moving panels, with coils, and with the panels held open."""

import math

import numpy as np

from environment.compute.kernels import Array
from environment.constants import EARTH_RADIUS
from experiments.papers import ours
from experiments.papers._flights import Changes, Findings, Flight, fly, judge, settled, span, variant
from experiments.papers.chang.separate import spin_by_plain_rk4
from experiments.report.page import Chart, Section, line_chart

AT_REST = 0.01  # rad/s, a chosen bound below which a rate counts as stopped
RUNS = 16  # random starts for each law

SELECTION = {"attitude_law.look_ahead_above": None}
PAPER = SELECTION | {
    "attitude_law.amplitude_cap": math.pi / 2,
    "attitude_law.roll_weight": 1,
    "attitude_law.gyroscopic": True,
    "attitude_law.rate_gain": 1.0,  # with the tracking gain, the gyroscopic term spins the roll up
    "attitude_law.amplitude_gain": 1.5,
}
SMALL = {"craft.devices.panels.span": 0.3}


def hours_to_rest(flight: Flight) -> tuple[Array, Array, Array]:
    """Return the hours until pitch and yaw stay at rest, until roll does, and until the error stays under 1°."""
    rates = np.abs(flight.rates)
    return (
        settled(flight.hours, rates[..., 1:].max(axis=-1), AT_REST),
        settled(flight.hours, rates[..., 0], AT_REST),
        settled(flight.hours, flight.pointing_errors, math.radians(1)),
    )


def _rate_chart(title: str, flight: Flight, satellite: int = 0) -> Chart:
    every = len(flight.times) // 1500 + 1
    rates = {
        name: (flight.hours[::every], flight.rates[::every, satellite, axis])
        for axis, name in enumerate("xyz")
    }
    return line_chart(title, "Time (h)", "Rate (rad/s)", rates)


def with_panels() -> Findings:
    laws: dict[str, tuple[Changes, float]] = {
        "The paper's law, 0.6 m": (PAPER, 4.5),
        "Capped at 60°, 0.6 m": (SELECTION, 2.0),
        "Capped at 60°, 0.3 m": (SELECTION | SMALL, 5.0),
        "Look-ahead, 0.6 m": ({}, 1.25),
    }
    flights = {
        name: fly("panel-detumble", {"duration": f"{hours} h"}, [{**case, "count": RUNS}])
        for name, (case, hours) in laws.items()
    }
    times = {name: hours_to_rest(flight) for name, flight in flights.items()}
    paper, large, small, ahead = times.values()
    rested = np.isfinite(paper[0]) & np.isfinite(paper[1])
    lag = np.median(paper[1][rested] - paper[0][rested])

    def summary(hours: tuple[Array, Array, Array]) -> str:
        return (
            f"Median {span(np.median(hours[0]), ' h', 2)}; {RUNS} runs pointed in {span(hours[2], ' h', 2)}"
        )

    published = "Pitch and yaw rates in under 1 h, then pointed"
    claims = [
        judge(
            "The paper's law detumbles within an hour",
            published,
            summary(paper),
            "Median 3.2 h, with 0.6 m panels",
            np.median(paper[0]) <= 3.2,
            np.median(paper[0]) < 1,
            "It asks for a gyroscopic torque far beyond what the panels have, and neglects the weak roll axis.",
        ),
        ours(
            "With panels capped at 60°, 0.6 m panels detumble in about an hour",
            published,
            summary(large),
            "Median 1.1 h; all pointed by 1.5 h",
            np.median(large[0]) <= 1.1 and large[2].max() <= 1.5,
        ),
        ours(
            "With panels capped at 60°, 0.3 m panels detumble in some hours",
            published,
            summary(small),
            "Median 3.3 h; all pointed by 4.5 h",
            np.median(small[0]) <= 3.3 and small[2].max() <= 4.5,
        ),
        ours(
            "Looking ahead, 0.6 m panels always detumble within an hour",
            published,
            summary(ahead),
            "All pointed by 0.8 h",
            ahead[2].max() <= 0.8,
        ),
        judge(
            "Roll comes to rest long after pitch and yaw",
            "1.5 h later",
            f"A median of {lag:+.2f} h, in the {rested.sum()} runs of the paper's law that come to rest",
            "Within 0.5 h of them",
            abs(lag) <= 0.5,
            lag > 1,
            "Roll has the least torque, but also a fifth of the inertia.",
        ),
    ]
    table = [
        {
            "Law": name,
            "Pitch and yaw": span(a, " h", 2),
            "Roll": span(b, " h", 2),
            "Pointed": span(c, " h", 2),
        }
        for name, (a, b, c) in times.items()
    ]
    charts = [_rate_chart(f"{name} (figure 11)", flight) for name, flight in flights.items()]
    text = f"Each law flies from {RUNS} random attitudes. The charts show the first."
    return claims, Section("Chang et al.: detumbling with panels", [text], table, charts)


def b_dot(inclination: float, hours: float, nodes: tuple[float, ...] = (0.0, 120.0, 240.0)) -> Flight:
    """Fly eight satellites around each of these orbits, which meet the dipole in different phases."""
    changes = {
        "duration": f"{hours} h",
        "spacecraft.shuttlecock.devices.magnetorquers": {"dipole": 2.0},
        "spacecraft.shuttlecock.devices.panels.angles": None,
        "spacecraft.shuttlecock.devices.panels.span": 0.3,
        "satellites.fleet.attitude_law": "b-dot",
        "satellites.fleet.random_attitude": False,
        "satellites.fleet.spacing": math.tau * (EARTH_RADIUS + 305e3) / 8,
        "satellites.fleet.orbit.inclination": f"{inclination} deg",
    }
    return fly("panel-detumble", changes, [{"orbit.node": f"{node} deg"} for node in nodes])


def with_coils() -> Findings:
    claims, charts = [], []
    for inclination in (51.6, 97.0):
        flight = b_dot(inclination, 3.25)
        slow, rest = (
            settled(flight.hours, np.linalg.norm(flight.rates, axis=-1), rate) for rate in (0.05, AT_REST)
        )
        claims.append(
            ours(
                f"B-dot detumbles in about an hour at {inclination:g}° inclination",
                "About 1 h, but in an equatorial orbit",
                f"0.05 rad/s in {span(slow, ' h', 2)}, and 0.01 rad/s in {span(rest, ' h', 2)}",
                "1 h and 3 h",
                slow.max() <= 1 and rest.max() <= 3,
            )
        )
        charts.append(_rate_chart(f"B-dot at {inclination:g}° (figure 9)", flight))
    flight = b_dot(0.0, 1.0)
    left = np.linalg.norm(flight.rates[-1], axis=-1)
    claims.append(
        judge(
            "B-dot detumbles in about an hour on the equator",
            "About 1 h, in an equatorial orbit",
            f"{span(left, ' rad/s', 2)} left after 1 h, of {np.linalg.norm(flight.rates[0, 0]):.2f}",
            "0.25 to 0.55 rad/s",
            0.25 < left.min() <= left.max() < 0.55,
            left.max() < 0.05,
            "There the field hardly turns, and coils give no torque about it. The paper's table lists 97° as the "
            "node, which may be the inclination.",
        )
    )
    return claims, Section(
        "Chang et al.: B-dot", charts=[*charts, _rate_chart("B-dot on the equator", flight)]
    )


def held_open(hours: float, step: float, spin_damping: tuple[bool, ...]) -> tuple[Flight, Array]:
    """Return a flight with 0.3 m panels at 90°, and each satellite's change of energy from its first to last hour."""
    changes = {"duration": f"{hours} h", "steps": {"attitude": step, "window": 60, "output": 60}}
    free = SMALL | {"attitude_law": None, "count": 1, "random_attitude": False}
    flight = fly("panel-detumble", changes, [free | {"craft.spin_damping": spins} for spins in spin_damping])
    energy = flight.rates**2 @ np.diag(variant("panel-detumble").spacecraft["shuttlecock"].inertia_tensor)
    return flight, energy[-60:].mean(axis=0) / energy[:60].mean(axis=0) - 1


def passive() -> Findings:
    flight, (bare, damped) = held_open(60, 0.1, (False, True))
    inertia = np.diag(variant("panel-detumble").spacecraft["shuttlecock"].inertia_tensor).copy()
    coarse = spin_by_plain_rk4(inertia, flight.rates[0, 0].copy(), 1.0, 60 * 3600, 180)
    hours = np.arange(1, 1201) / 20
    numerical = coarse[-1] ** 2 @ inertia / (flight.rates[0, 0] ** 2 @ inertia) - 1
    stopped = settled(hours, np.abs(coarse[:, 1:]).max(axis=1, keepdims=True), AT_REST)
    claim = judge(
        "Open panels alone stop the pitch and yaw rates",
        "In about 50 h; roll stays",
        f"In 60 h the energy changes by {bare:+.3%} with the paper's torque, and by {damped:+.2%} when the flow "
        "includes the body's rotation",
        "Under 0.1%, and a loss of 1.2 to 1.5%",
        abs(bare) < 0.001 and 0.012 <= -damped <= 0.015,
        np.isfinite(hours_to_rest(flight)[0]).any(),
        "A torque that depends on attitude alone cannot damp. An integrator can: with no torque, RK4 at 1 s loses "
        f"{-numerical:.0%} of the energy and stops pitch and yaw in {span(stopped, ' h')}.",
    )
    charts = [
        _rate_chart("Panels held open (figure 10)", flight, 1),
        line_chart(
            "No torque, by RK4 with steps of 1 s",
            "Time (h)",
            "Rate (rad/s)",
            {name: (hours, coarse[:, axis]) for axis, name in enumerate("xyz")},
        ),
    ]
    return [claim], Section("Chang et al.: passive detumbling", charts=charts)

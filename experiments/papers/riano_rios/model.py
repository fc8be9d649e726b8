"""The paper's equations, and its allocation, each against a separate calculation."""

import time

import numpy as np
from scipy.linalg import expm
from scipy.optimize import minimize
from scipy.spatial.transform import Rotation

from agents.attitude._booms import MARGIN, allocate, boom_torque, instability
from agents.attitude._plates import assumed_gas, motion_of
from agents.attitude.boom_allocation import lyapunov_acceleration, wanted_torque
from agents.guidance.allocation import SEARCH
from agents.runtime.onboard import SATELLITE
from environment.aerodynamics import Gas, static_loads
from environment.compute.kernels import Array, Records, fields, kernel, records
from environment.compute.vectors import put, vector
from environment.design.booms import mass_properties
from experiments.papers import ours
from experiments.papers._flights import Findings, Flight, fly, judge, variant
from experiments.papers.riano_rios.flights import ASSUMED, MEAN_MOTION, RADIUS, THIN, idealised, start
from experiments.papers.riano_rios.separate import pose
from experiments.report.page import Section, line_chart
from swarm.setup.mission import Mission

_LENGTHS = (3.0, 3.0, 3.0, 3.0), (3.0, 1.5, 3.0, 1.5), (3.2, 1.6, 2.6, 1.2)

PROBLEM = fields(motion=3, wanted=3, pressure=float, lengths=4, torque=3, excess=float, alerts=int)
"""An allocation: the first three are given, and `solve` fills in the rest."""


def _miss(values: Array, expected: Array | tuple[float, ...]) -> float:
    return float(np.max(np.linalg.norm(values - expected, axis=-1) / np.linalg.norm(expected, axis=-1)))


def pose_miss() -> float:
    """Return the largest relative miss of the inertias, mass centres and torque."""
    spacecraft = variant("boom-pointing").spacecraft["d3"]
    lengths = np.array(_LENGTHS)
    bodies, plates = spacecraft.device("booms").posed(spacecraft, lengths)
    airspeed = (
        Rotation.from_euler("ZYX", [-6, 10, 5], degrees=True).inv().apply([[MEAN_MOTION * RADIUS, 0, 0]])
    )
    torque = static_loads(
        spacecraft.shape(), airspeed, (ASSUMED, 0, 0), plates[:, 2:], bodies["mass_centre"][2]
    )[1]
    moments, centres, torques = np.array([pose(row, airspeed[0], ASSUMED) for row in lengths]).swapaxes(0, 1)
    diagonals = np.diagonal(bodies["inertia"], axis1=1, axis2=2)
    return max(_miss(diagonals, moments), _miss(bodies["mass_centre"], centres), _miss(torque, torques[2]))


def small_swings() -> tuple[Array, Array, Array]:
    """Return times, and the angles in degrees from 0.1° in a vacuum: as flown, and by equation 23 with its ψ back."""
    changes = idealised({"model": "none", "corotating": False}, 5.5, 1) | {**start((0.1,) * 3, (0,) * 3)}
    flight = fly("boom-pointing", changes, [{"attitude_law": None}])
    n = MEAN_MOTION
    spacecraft = variant("boom-pointing").spacecraft["d3"]
    roll, pitch, yaw = np.diag(
        spacecraft.device("booms").posed(spacecraft, np.array([_LENGTHS[1]]))[0]["inertia"][0]
    )
    inverse, coupling = np.diag([1 / roll, 1 / pitch, 1 / yaw]), n * (roll - pitch + yaw)
    stiffness = n**2 * np.diag([4 * (pitch - yaw), 3 * (roll - yaw), pitch - roll])
    gyroscopic = np.array([[0, 0, coupling], [0, 0, 0], [-coupling, 0, 0]])
    system = np.block([[np.zeros((3, 3)), np.eye(3)], [-inverse @ stiffness, -inverse @ gyroscopic]])
    linear = expm(flight.times[:, None, None] * system)[:, :3, :3] @ np.full(3, 0.1)
    return flight.times, flight.angles("ZYX")[:, 0], linear


def lyapunov_miss(gain: float = 2e-5, response: float = 150.0) -> float:
    """Return the largest relative difference between equations 32 and 33 under the flown law, at random states."""
    angle, rate = np.random.default_rng(1).uniform((-1, -0.01), (1, 0.01), (1000, 2)).T
    blend = angle + response * rate
    acceleration = np.vectorize(lyapunov_acceleration)(angle, rate, gain, response)
    flown = angle * rate + blend * (rate + response * acceleration)
    return float(
        np.abs(flown / (-(angle**2) / response - gain * response * blend * np.tanh(blend)) - 1).max()
    )


def equations() -> Findings:
    poses, (times, flown, linear), lyapunov = pose_miss(), small_swings(), lyapunov_miss()
    swings = np.abs(flown - linear).max() / np.abs(flown).max()
    claims = [
        ours(
            "Inertia, mass centre and torque follow the booms",
            "Equations 1 to 10 and 24 to 26; no values",
            f"Within {poses:.0e} of a sum over point masses, in three poses",
            "2e-4",
            poses <= 2e-4,
        ),
        judge(
            "Small swings follow equation 23",
            "The equation, which lacks a factor ψ in its last term",
            f"With that factor, within {swings:.2%} of the largest angle, from 0.1° for 5.5 h",
            "0.3%",
            swings <= 0.003,
            fitted="The missing factor is restored.",
        ),
        judge(
            "The pitch law makes the Lyapunov function fall",
            "Equation 33",
            f"It holds to {lyapunov:.0e} at 1,000 random states",
            "1e-9",
            lyapunov <= 1e-9,
        ),
    ]
    series = {
        f"{name}, {source}": (times / 3600, angles[:, axis])
        for source, angles in (("flown", flown), ("equation 23", linear))
        for axis, name in enumerate(("roll", "pitch", "yaw"))
    }
    chart = line_chart("Gravity's gradient alone", "Time (h)", "Angle (°)", series)
    return claims, Section("Riano-Rios et al.: equations", charts=[chart])


def flight_settings() -> Records:
    """Return the settings record of the paper's law."""
    return Mission(variant("boom-pointing", idealised(THIN, 1, 1))).software["fleet"].attitude.settings


@kernel
def _pose_problems(settings: Records, satellites: Records, problems: Records) -> None:
    for index in range(len(problems)):
        sat, problem = satellites[index], problems[index]
        gas = assumed_gas(sat, settings[0].model.air)
        problem.pressure = gas.density
        put(problem.motion, motion_of(sat))
        put(problem.wanted, wanted_torque(sat, gas, settings[0]))


@kernel
def _assess(settings: Records, problems: Records) -> None:
    model = settings[0].model
    for problem in problems:
        centre, inertia = mass_properties(model.booms, problem.lengths)
        gas = Gas(problem.pressure, model.air.inverse_speed_ratio, model.air.emission)
        put(problem.torque, boom_torque(model, gas, vector(problem.motion), problem.lengths, centre))
        problem.excess = max(instability(inertia))


@kernel
def _allocate_each(settings: Records, problems: Records, searches: Records) -> None:
    model, search = settings[0].model, searches[0]
    for problem in problems:
        gas = Gas(problem.pressure, model.air.inverse_speed_ratio, model.air.emission)
        problem.alerts = allocate(model, gas, vector(problem.motion), vector(problem.wanted), 1.0, search)
        for k in range(len(search.point)):
            problem.lengths[k] = search.point[k]


def solve(settings: Records, problems: Records) -> None:
    """Solve each problem with the flight software's solver, and assess the answers."""
    _allocate_each(settings, problems, records(1, SEARCH))
    _assess(settings, problems)


def cost(settings: Records, problems: Records) -> Array:
    """Return what the allocation minimises, at each problem's `lengths`."""
    model = settings[0]["model"]
    misses = (problems["torque"] - problems["wanted"]) / model["trade"]
    return np.sum(misses**2, axis=1) + np.sum((problems["lengths"] - model["nominal"]) ** 2, axis=1)


def cost_by_slsqp(settings: Records, problem: Records) -> float:
    """Return the least `cost` that SciPy finds for one problem."""
    model, trial = settings[0]["model"], problem.copy()

    def at(lengths: Array) -> Records:
        trial["lengths"] = lengths
        _assess(settings, trial)
        return trial

    unit = 1.0 + cost(settings, at(model["nominal"]))[0]
    answer = minimize(
        lambda lengths: cost(settings, at(lengths))[0] / unit,
        model["nominal"],
        method="SLSQP",
        bounds=[(0.0, model["booms"]["longest"])] * 4,
        constraints={"type": "ineq", "fun": lambda lengths: -MARGIN - at(lengths)["excess"]},
        options={"ftol": 1e-14, "maxiter": 300},
    )
    return answer.fun * unit


def _problems_of(flight: Flight, settings: Records) -> Records:
    """Return the allocations that the flight's first satellite met, one a minute."""
    rows = flight.times % 60 == 0
    axes, satellites = flight.orbital_axes()[rows, 0], records(int(rows.sum()), SATELLITE)
    satellites["attitude"], satellites["rate"] = flight.attitudes[rows, 0], flight.rates[rows, 0]
    satellites["joints"] = flight.joints[rows, 0]
    satellites["target"] = Rotation.from_matrix(axes).inv().as_quat()
    satellites["heading"], satellites["target_rate"] = axes[:, 0], MEAN_MOTION * axes[:, 1]
    satellites["density"], satellites["pressure"] = ASSUMED, ASSUMED * (MEAN_MOTION * RADIUS) ** 2
    problems = records(len(satellites), PROBLEM)
    _pose_problems(settings, satellites, problems)
    return problems


def allocation(flight: Flight) -> Findings:
    settings = flight_settings()
    problems = _problems_of(flight, settings)
    solve(settings, problems[:1])
    began = time.process_time()
    solve(settings, problems)
    each = (time.process_time() - began) / len(problems)
    misses, lengths = np.linalg.norm(problems["torque"] - problems["wanted"], axis=1), problems["lengths"]
    sample = [*range(20), *range(20, len(problems), 100)]
    worse = max(
        cost(settings, problems[[index]])[0] / cost_by_slsqp(settings, problems[[index]]) - 1
        for index in sample
    )
    claim = ours(
        "The allocation finds stable lengths that give the torque",
        "Equation 36, solved by fmincon",
        f"In {len(problems):,} problems from the loop: lengths of {lengths.min():.2f} to {lengths.max():.2f} m, "
        f"inertias {-problems['excess'].max():.1%} clear of instability, torque within {misses.max():.1e} N m, "
        f"{1e3 * each:.3f} ms each. In {len(sample)} of them the cost is at most {1 + worse:.6f} of SLSQP's",
        "0 to 3.7 m, stable, 5e-8 N m, 0.2 ms and 1%",
        0 <= lengths.min() <= lengths.max() <= 3.7
        and problems["excess"].max() <= 1e-6
        and misses.max() <= 5e-8
        and each <= 2e-4
        and worse <= 0.01,
    )
    series = {"miss": (np.arange(len(misses))[:600] / 60, misses[:600])}
    chart = line_chart(
        "The torque that the allocation misses", "Time (h)", "Torque (N m)", series, log_y=True
    )
    return [claim], Section("Riano-Rios et al.: allocation", charts=[chart])

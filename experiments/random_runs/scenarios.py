"""A random valid scenario for each seed. Every value is ordinary, and the edges, such as 0°, come up often."""

import math
from datetime import UTC, datetime, timedelta

from experiments.random_runs.dice import Dice, Table
from experiments.random_runs.hardware import environment, equipment, spacecraft

_POINTING = ("prescribed", "quaternion-feedback")
_OTHER_ATTITUDE_LAWS = ("b-dot", "panel-selection", "panel-allocation", "boom-allocation")
_IMAGE_LAWS = ("mean-element", "virtual-chief", "ivanov-lqr")
_LAWS = (
    *_IMAGE_LAWS,
    "along-track",
    "attitude-lqr",
    "ring",
    "uploaded",
    "timetable",
    "beacon",
    "flocking",
    *["relative-orbit"] * 3,
)
_FAULTS = ("outage", "dead-radio", "one-way", "partition", "dead", "tumble", "stuck", "liar")


def random_scenario(seed: int, plain: bool = False) -> Table:
    """Return the scenario's table. A `plain` one has only the parts that are quick to compile and to build."""
    dice = Dice(seed)
    law = dice.choice(("along-track",) if plain else _LAWS) if dice.chance(0.6) else None
    if law:
        attitude = (
            "panel-allocation"
            if law == "along-track" and not plain and dice.chance(0.3)
            else dice.choice(_POINTING)
        )
    else:
        attitude = dice.either(
            None, None, "prescribed", *(() if plain else (*_POINTING, *_OTHER_ATTITUDE_LAWS))
        )
    steps = _steps(dice, attitude, law)
    duration = steps["window"] * dice.randint(5, 60 if plain else 200)
    if law == "uploaded":  # its station plans once a day
        attitude, steps = "prescribed", {"attitude": 300, "window": 300, "output": 3600}
        duration = 300 * dice.randint(300, 900)
    design = spacecraft(dice, attitude, plain)
    vacuum = not law and attitude in (None, *_POINTING) and dice.chance(0.3)
    if vacuum:
        design["surface"] = {"model": "constant-cd", "cd": 2.2}
    if law in _IMAGE_LAWS:
        design["surface"] = {
            "model": "specular-diffuse",
            "specular": dice.uniform(0.05, 0.3),
            "emission": 0.1,
        }
    count = dice.randint(2, 12) if law else dice.randint(1, 10)
    group = _group(dice, attitude, law, count, plain)
    table: Table = {
        "epoch": datetime(2000, 1, 1, tzinfo=UTC) + timedelta(seconds=dice.randrange(25 * 365 * 86400)),
        "duration": duration,
        "seed": seed,
        "steps": steps,
        "environment": environment(dice, plain, vacuum),
        "spacecraft": {"craft": design},
        "satellites": {"fleet": group},
    }
    if attitude in _POINTING and law in (None, "relative-orbit") and not plain and dice.chance(0.4):
        design["devices"] |= equipment(dice, design["mass"])
        group |= _operations(dice, duration)
    if law:
        table |= _formation(dice, law, group, steps["window"], duration)
        table["links"] = _links(dice, table["formation"]["law"]["period"], plain)
    if attitude and dice.chance(0.5):
        kinds = (
            (*_FAULTS, *["thruster"] * ("thruster" in design["devices"]))
            if law
            else ("dead", "tumble", "stuck")
        )
        table["faults"] = [_fault(dice, dice.choice(kinds), duration) for _ in range(dice.randint(1, 3))]
    if dice.chance(0.2):
        table["spacecraft"]["junk"] = spacecraft(dice, None, plain) | {"surface": design["surface"]}
        table["satellites"]["junk"] = _group(dice, None, None, dice.randint(1, 3), plain) | {
            "spacecraft": "junk"
        }
    if dice.chance(0.2):
        key = f"spacecraft.craft.{dice.either('mass', 'drag_scale')}"
        table["dispersions"] = [{"key": key, "sigma": "3%", "per": "satellite"}]
    return table | dice.some(
        0.2, observer={"latitude": dice.uniform(-1.5, 1.5), "longitude": dice.uniform(-3, 3)}
    )


def _steps(dice: Dice, attitude: str | None, law: str | None) -> Table:
    if attitude in (None, "prescribed"):
        window = dice.either(10, 30, 60) if law else dice.either(5, 10, 30, 60, 300, 600)
        tick = window / dice.either(1, 1, 5, 10)
    else:
        window, tick = (
            dice.either(10, 20, 30),
            0.1 if attitude == "panel-selection" else dice.either(0.5, 1, 2),
        )
    return {"attitude": tick, "window": window, "output": window * dice.either(1, 2, 6, 7, 30)}


def _orbit(dice: Dice, law: str | None) -> Table:
    edges = 0.0, 1e-9, math.pi, math.pi - 1e-9, math.pi / 2, math.acos(math.sqrt(0.2))
    inclination = dice.choice(edges) if dice.chance(0.3) else dice.uniform(0, math.pi)
    if law in _IMAGE_LAWS:
        inclination = dice.uniform(0.1, math.pi - 0.1)
    perigee = dice.uniform(280e3, 600e3) if law else dice.size(160e3, 900e3)
    eccentricity = dice.either(0.0, dice.size(1e-6, 0.005), dice.size(1e-4, 0.005 if law else 0.7))
    angles = {
        name: dice.either(0.0, math.pi, dice.uniform(-7, 7), dice.uniform(0, 7))
        for name in ("node", "perigee", "anomaly")
    }
    return {
        "altitude": (6378137 + perigee) / (1 - eccentricity) - 6378137,
        "eccentricity": eccentricity,
        "inclination": inclination,
        **angles,
        **dice.some(0.2, elements="osculating"),
    }


def _group(dice: Dice, attitude: str | None, law: str | None, count: int, plain: bool) -> Table:
    elements = [dict(zip(("along", "ex", "iy"), dice.vector(500.0), strict=True)) for _ in range(count)]
    placings: list[Table] = [
        {"spacing": dice.size(10, 1e5)},
        {
            "release": {
                "interval": dice.size(1, 60),
                "speed": dice.uniform(0, 1.5),
                "error": dice.size(1e-3, 0.05),
            }
        },
        {"relative_elements": elements},
        {"relative_states": [[*dice.vector(500.0), *dice.vector(0.1)] for _ in range(count)]},
    ]
    if law in (None, "timetable", "beacon") and not plain:
        placings.append({"walker": {"planes": count, "phasing": dice.randrange(count)}})
    group = {"spacecraft": "craft", "count": count, "orbit": _orbit(dice, law), **dice.choice(placings)}
    group |= dice.some(
        0.3,
        scatter=dice.size(1e-3, 0.1),
        random_attitude=True,
        rate=dice.vector(dice.size(1e-3, 0.05 if attitude else 0.5)),
    )
    if not attitude:
        return group
    settings: dict[str, Table] = {
        "prescribed": dice.some(0.2, lag=dice.size(1, 100), slew=dice.size(0.01, 0.1)),
        "quaternion-feedback": {"response": dice.uniform(6, 20)},
        "boom-allocation": {"nominal": [3, 1.4, 3, 1.4]},
    }
    gnss = {
        "position": dice.size(0.1, 10),
        "velocity": dice.size(1e-3, 0.05),
        **dice.some(0.3, bias=2.0, dropout=0.2),
    }
    trackers = dice.some(
        0.6, noise=1e-3, bias=1e-3, rate_noise=1e-5, rate_bias=1e-5, dropout=0.1, field_noise=1e-7
    )
    group |= {"attitude_law": {"model": attitude, **settings.get(attitude, {})}}
    group |= {"sensors": dice.some(0.4, gnss=gnss, attitude=trackers)}
    if (
        attitude in _POINTING
        and law in ("along-track", "ring", "uploaded", "timetable", "relative-orbit")
        and not plain
    ):
        group |= dice.some(0.1, high_drag="best")
    return group | ({} if plain else dice.some(0.3, navigation="kalman"))


def _operations(dice: Dice, duration: float) -> Table:
    spell = {"start": dice.uniform(0, duration), "duration": 300, "every": 900}
    station = {"latitude": dice.uniform(-1.2, 1.2), "longitude": dice.uniform(-3, 3)}
    duties = [
        {"point_at": "sun", "axis": [0, 0, 1], "light": "sunlit", "battery": {"below": 0.5, "until": 0.8}},
        {"point_at": "nadir", "axis": dice.vector(1.0), "timetable": spell, "load": 3.0},
        {"point_at": "station", "axis": [0, 0, -1], "over": station},
    ]
    burn = dice.either(
        {"delta_v": dice.vector(0.05)}, {"duration": dice.size(1, 100), "direction": dice.vector(1.0)}
    )
    return dice.some(
        0.6, duties=dice.sample(duties, dice.randint(1, 3)), burns=[{"at": dice.uniform(0, duration), **burn}]
    )


def _formation(dice: Dice, law: str, group: Table, window: float, duration: float) -> Table:
    """Return the formation and any ground station. It may change how the group is placed."""
    period = window * dice.either(1, 1, 2, 3)
    named = [
        {name: dice.size(100, 2000)}
        for name in ("spacing", "projected_circle", "safety_ellipses", "nested_ellipses")
    ]
    shapes: dict[str, Table] = {
        **{name: {"text": "I", "pitch": dice.size(50, 700)} for name in _IMAGE_LAWS},
        "along-track": named[0],
        "attitude-lqr": named[0],
        "ring": {"ring": True},
        "uploaded": {"ring": True},
        "relative-orbit": dice.choice(named)
        | dice.some(
            0.3, precess=True, changes=[{"at": window * (duration // window // 2), **dice.choice(named)}]
        ),
    }
    settings: dict[str, Table] = {
        "attitude-lqr": {"reference": [0, 0, dice.uniform(0.5, 1.0)]},
        "timetable": {
            "orders": [
                {"time": dice.uniform(0, duration), "pointing": dice.vector(0.3), "drag": dice.random()}
            ]
        },
    }
    formation = {"law": {"model": law, "period": period, **settings.get(law, {})}, **shapes.get(law, {})}
    if law in (*_IMAGE_LAWS, "along-track"):
        formation |= dice.some(0.3, assignment="auction", avoidance={"distance": 20})
    if law in _IMAGE_LAWS or (law in shapes and dice.chance(0.3)):
        for key in ("spacing", "relative_elements", "relative_states", *["count"] * (law in _IMAGE_LAWS)):
            group.pop(key, None)
        group["formed"] = "release" not in group
    ground = {
        "model": "phasing",
        "low_drag_bc": 60,
        "high_drag_bc": 15,
        "atmosphere": "exponential-table",
        "loss": dice.either(0, 0.3),
    }
    return {"formation": formation, **({"ground": ground} if law == "uploaded" else {})}


def _links(dice: Dice, period: float, plain: bool) -> Table:
    links = dice.some(
        0.25,
        neighbours=dice.randint(1, 6),
        range=dice.size(300, 3e6),
        loss=dice.either(dice.uniform(0, 0.6), 1.0),
        delay=dice.size(0.1, 2 * period),
        jitter=dice.size(0.1, 2 * period),
        bit_rate=dice.size(300, 1e5),
        duplicates=0.1,
        corruption=0.1,
        period=2 * period,
    )
    if plain:
        return links
    budget = {"power": dice.size(1e-6, 1), "frequency": 4e8, "noise_temperature": 500}
    links |= dice.some(
        0.2, channel={"model": "budget", **budget, "antenna": dice.either("isotropic", "dipole", "patch")}
    )
    links |= dice.some(0.2, hops=dice.randint(2, 4), survey=period)
    links |= dice.some(0.25, access=dice.either("aloha", "tdma"))
    if links.keys() & {"access", "channel"}:
        links["bit_rate"] = dice.size(2e4, 1e6)
    links |= dice.some(0.3 * ("neighbours" in links), choice="onboard")
    return links | dice.some(0.4 * (0 < links.get("loss", 0) < 1), burst=dice.uniform(3, 8))


def _fault(dice: Dice, kind: str, duration: float) -> Table:
    fault = {
        "kind": kind,
        "start": dice.either(0.0, dice.uniform(0, duration), dice.uniform(0, duration)),
        "random": 1,
    }
    if kind == "tumble":
        fault["rate"] = dice.vector(dice.size(0.01, 0.5))
    return fault | dice.some(0.6, duration=dice.uniform(0.05, 0.5) * duration)

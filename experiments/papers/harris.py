"""Harris, Petersen and Schaub (2019), on coupled attitude and orbit control by drag: docs/papers/harris.md."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.spatial.transform import Rotation

from agents.formation.attitude_lqr import held_model, lqr_gains
from agents.guidance.controllability import IN_PLANE, Controllability, controllability
from environment.compute.kernels import Array
from environment.constants import EARTH_RADIUS, MU
from experiments.papers import Study, ours
from experiments.papers._flights import Changes, Findings, fly, joined, judge, settled, span, variant
from experiments.report.page import Chart, Section, line_chart

ALTITUDE, DENSITY, STEP = 230e3, 1e-11, 5.0  # m, kg/m³ and s, as in the bundled scenario `slot-hop`
ORBIT = math.tau * math.sqrt((EARTH_RADIUS + ALTITUDE) ** 3 / MU)

IDEAL = {
    "steps.attitude": STEP,
    "satellites.chief.attitude_law": "prescribed",
    "satellites.deputy.attitude_law": "prescribed",
}
PAPER = IDEAL | {"formation.law.limit": 0}
"""The paper's law has no limit on the turn."""
IDLE = IDEAL | {"formation.law.limit": 1e-12}
FITTED = "The density is a twelfth of the real one, and the mass and plate are ours."
FAST = {"formation.law.state_weight": 1.0, "formation.law.turn_weight": 1e4}
FAR = {
    "environment.gravity": "j2",
    "satellites.deputy.orbit.anomaly": math.radians(20) - 1e4 / (EARTH_RADIUS + ALTITUDE),
}
_DIAGONAL = [0.0, math.asin(math.sqrt(1 / 3)), -math.pi / 4]  # the flow meets three faces equally
CUBOID = {
    "spacecraft.sail.facets": None,
    "spacecraft.sail.boxes": [{"size": [0.3, 0.1, 0.1]}],
    "formation.law.reference": _DIAGONAL,
}


@dataclass(frozen=True)
class Hop:
    """The flight of the deputy, relative to the chief."""

    hours: Array
    offsets: Array  # m, in the chief's orbital frame
    turns: Array  # the length of the MRP from the chief's attitude

    @property
    def errors(self) -> Array:
        """The distance in the orbit's plane."""
        return np.hypot(self.offsets[:, 0], self.offsets[:, 2])

    def hours_to(self, bound: float) -> float:
        return float(settled(self.hours, self.errors[:, None], bound)[0])

    @property
    def closing(self) -> float:
        """The hours until the error stays under 5% of its start."""
        return self.hours_to(0.05 * self.errors[0])

    @property
    def final(self) -> float:
        """The largest error in the last orbit."""
        return float(self.errors[self.hours >= self.hours[-1] - ORBIT / 3600].max())

    def __str__(self) -> str:
        return f"Within 5% in {span(np.array(self.closing), ' h')}; {self.final:,.1f} m in the last orbit"


def hop(changes: Changes, orbits: float = 20) -> Hop:
    """Fly `slot-hop` with changes."""
    flight = fly("slot-hop", {"duration": 60 * round(orbits * ORBIT / 60), **changes})
    offsets = flight.orbital_axes()[:, 0] @ (flight.states[:, 1, :3] - flight.states[:, 0, :3])[..., None]
    attitudes = flight.in_orbital_frame()
    turns = np.tan((attitudes[::2].inv() * attitudes[1::2]).magnitude() / 4)
    return Hop(flight.hours, offsets[..., 0], turns)


def plate(pitch: float) -> Controllability:
    """Return the sail, this many degrees from face-on."""
    return controllability(
        variant("slot-hop").spacecraft["sail"], (0, math.radians(pitch), 0), ALTITUDE, DENSITY
    )


def linear_hop(state_weight: float, turn_weight: float) -> Hop:
    """Fly twenty orbits of the linear model, from 0.01° behind."""
    model = plate(45)
    (transition, response), gains = held_model(model, STEP), lqr_gains(model, state_weight, turn_weight, STEP)
    closed, states = transition - response * gains, np.zeros((round(20 * ORBIT / STEP), 6))
    states[0, 0] = -math.radians(0.01) * (EARTH_RADIUS + ALTITUDE)
    for row in range(1, len(states)):
        states[row, IN_PLANE] = closed @ states[row - 1, IN_PLANE]
    return Hop(np.arange(len(states)) * STEP / 3600, states[:, :3], np.abs(states[:, IN_PLANE] @ gains))


def _charts(title: str, hops: dict[str, Hop]) -> list[Chart]:
    rows = {name: slice(None, None, len(each.hours) // 2000 + 1) for name, each in hops.items()}
    paths = {name: tuple(each.offsets[rows[name], ::2].T) for name, each in hops.items()}
    turns = {name: (each.hours[rows[name]], each.turns[rows[name]]) for name, each in hops.items()}
    return [
        line_chart(title, "Along track (m)", "Up (m)", paths),
        line_chart("The turn from the reference attitude", "Time (h)", "Length of the MRP", turns),
    ]


def analysis() -> Findings:
    models = [plate(pitch) for pitch in (0, 45, 90)]
    ranks = [model.rank for model in models]
    flow = Rotation.from_euler("Y", -45, degrees=True).apply([1, 0, 0])
    # This is equation 31 for the scenario's plate of 0.9 m², with a Cd of 2.2, on 6 kg.
    closed_form = 4 * 2.2 * 0.9 / 6 * np.cross([1, 0, 0], flow)
    miss = np.linalg.norm(models[1].sensitivity - closed_form) / np.linalg.norm(closed_form)
    claims = [
        judge(
            "Ranks face-on, banked and edge-on",
            "0, 4, 4 (table 3)",
            str(ranks)[1:-1],
            "0, 4, 4",
            ranks == [0, 4, 4],
        ),
        judge(
            "Only the banked plate can be steered",
            "The edge-on rank comes from linearising at a corner",
            f"Face-on, {models[0].objection}; banked, {models[1].objection or 'no objection'}; edge-on, "
            f"{models[2].objection}",
            "Face-on and edge-on are refused",
            [bool(model.objection) for model in models] == [True, False, True],
        ),
        judge(
            "The ballistic coefficient's sensitivity to attitude",
            "Equation 31",
            f"The force law's slope is within {miss:.0e} of it",
            "1e-6",
            miss <= 1e-6,
        ),
    ]
    pitches = np.linspace(-10, 100, 45)
    series = {"sail": (pitches, [plate(pitch).ballistic for pitch in pitches])}
    chart = line_chart("Ballistic coefficient (figure 3)", "From face-on (°)", "Cd A / m (m²/kg)", series)
    return claims, Section("Harris et al.: controllability", charts=[chart])


def nominal() -> tuple[Findings, Hop]:
    ideal, wheeled, wild = hop(PAPER), hop({}), hop(PAPER | FAST)
    idle = hop(IDLE)
    economic, fast = linear_hop(0.1, 1e7), linear_hop(1.0, 1e4)
    claims = []
    for name, each, kind in (
        ("ideal attitude", ideal, partial(judge, fitted=FITTED)),
        ("the wheel loop", wheeled, ours),
    ):
        across, orbit = np.abs(each.offsets[:, 1]), round(ORBIT / 60)
        change = across[-orbit:].max() / across[:orbit].max() - 1
        claims.append(
            kind(
                f"The economic LQR closes the gap, with {name}",
                "It converges, and leaves the motion out of plane alone (figure 7); attitude is ideal",
                f"{each}; within 10 m in {each.hours_to(10):.1f} h; MRP up to {each.turns.max():.3f}; "
                f"{change:+.2%} out of plane",
                "5.5 h, 4 m, 12 h, 0.12 and 1%",
                each.closing <= 5.5
                and each.final <= 4
                and each.hours_to(10) <= 12
                and each.turns.max() <= 0.12
                and abs(change) <= 0.01,
            )
        )
    claims.append(
        judge(
            "The fast LQR works on the linear model only",
            "Its MRP passes 1, and the nonlinear system diverges (figures 6, 8)",
            f"Linear: {fast.final:.2f} m, with an MRP up to {fast.turns.max():.1f}. "
            f"Nonlinear: {wild.final / 1e3:.1f} km, and {idle.final / 1e3:.1f} km with no control",
            "0.1 m with an MRP over 1; over four times as far as with no control",
            fast.final <= 0.1 and fast.turns.max() > 1 and wild.final > 4 * idle.final,
            fitted=FITTED,
        )
    )
    charts = [
        *_charts("The linear model (figures 4 to 6)", {"economic": economic, "fast": fast}),
        *_charts("Economic, nonlinear (figures 7, 9)", {"ideal attitude": ideal, "wheels": wheeled}),
        *_charts("Fast, nonlinear (figures 8, 9)", {"fast": wild}),
    ]
    return (claims, Section("Harris et al.: the slot hop", charts=charts)), ideal


def variations(ideal: Hop) -> Findings:
    designed = {"formation.law.density": DENSITY}
    area, scale = "spacecraft.sail.facets.0.area", "environment.atmosphere.scale"
    # Each has its changes, the orbits flown, and the most hours to 5% and metres at the end.
    figures: dict[str, dict[str, tuple[Changes, int, float, float]]] = {
        "Plates of other sizes (figure 11)": {
            "a 9 m² plate": ({area: 9.0}, 4, 2, 4),
            "a 0.09 m² plate": ({area: 0.09}, 20, 11, 15),
        },
        "Density that is not as designed for (figure 12)": {
            "0.6 of the density": (designed | {scale: 0.6}, 20, 7.5, 5),
            "1.4 of the density": (designed | {scale: 1.4}, 20, 4.5, 5),
        },
        "A 3U with no sail (figure 10)": {"a bare 3U": (CUBOID, 20, 24, 30)},
        "Under J2 (figure 13)": {"J2, from 10 km, and the turn limited": (FAR, 20, 6, 55)},
    }
    claims, charts = [], []
    for title, cases in figures.items():
        hops = {"nominal": ideal}
        for name, (changes, orbits, hours, metres) in cases.items():
            limited = changes is FAR
            each = hops[name] = hop({**(IDEAL if limited else PAPER), **changes}, orbits)
            passed = each.closing <= hours and each.final <= metres
            claims.append(
                (ours if limited else partial(judge, fitted=FITTED))(
                    f"It converges with {name}",
                    "Not with a limit" if limited else "It converges",
                    str(each),
                    f"{hours:g} h and {metres:g} m",
                    passed,
                )
            )
        charts += _charts(title, hops)
    free, idle = hop(PAPER | FAR, 10), hop(IDLE | FAR, 10)
    claims.append(
        judge(
            "It converges under J2 from 10 km as published, with no limit on the turn",
            "It converges (figure 13)",
            f"{free.final / 1e3:.0f} km apart after 10 orbits, and {idle.final / 1e3:.0f} km with no control",
            "Over five times as far as with no control",
            free.final > 5 * idle.final,
            free.final < 500,
            "At 10 km the gains ask for a turn of about 170°, past the range in which drag follows the turn.",
        )
    )
    return claims, Section("Harris et al.: other spacecraft and air", charts=charts)


def reproduce() -> Study:
    findings, ideal = nominal()
    return joined("Harris et al.: formation by attitude", analysis(), findings, variations(ideal))

"""Drag that a better turn would give, coefficients that the body does not bear out, and burns that will fall short."""

import math
from collections.abc import Iterator

import numpy as np

from agents.operations.drag import drag_along, most_drag_among
from agents.phasing.decay import Coefficients
from agents.satellite import Software
from swarm.setup.mission import Contingent, Mission
from swarm.setup.operations import firing_time

_FAR_MORE = 2.0  # times the range of drag. Any square box gains up to 1.6 by flying corner first
_DIRECTIONS = 300  # which are 12° apart, and so find the most drag to within 1%
_DISAGREEMENT = 1.5  # Planet's own first estimates were off by this factor (Foster and others, 2017)
_LONGEST_WINDOW = 120.0  # s: the orbit of a burn within such a window is wrong by up to 0.1% of it


def warnings(mission: Mission) -> Iterator[str]:
    for fleet in mission.fleets:
        if (software := mission.software.get(fleet.name)) and (formation := mission.scenario.formation):
            if formation.law.model != "beacon":
                yield from _better_turn(fleet, software)
            yield from _ground(mission, fleet, software)
            yield from _no_freedom(fleet)
        if fleet.spacecraft.device("thruster"):
            yield from _burns(mission, fleet)


def _better_turn(fleet: Contingent, software: Software) -> Iterator[str]:
    """Yield a warning if the group's turn to most drag gives far less than another would, or than software believes."""
    briefing, turn = software.briefing, software.operations.turn if software.operations else None
    if fleet.group.high_drag == "best" or (turn is None and not software.airframe[0].yaws):
        return
    if turn is not None:
        flown = turn["drag"][0]
    elif any(fleet.group.pointing):
        flown = drag_along(briefing, np.array([0.0, 0.0, 0.5 * math.pi]))
    else:
        flown = software.airframe[0].drag
    least, most = flown[0], flown.max() if turn is None else flown[-1]
    if not least > 0.0:
        return
    key, best = f"satellites.{fleet.name}.high_drag", most_drag_among(briefing, _DIRECTIONS)
    believed = software.airframe[0].most_drag / (software.airframe[0].least_drag or math.inf)
    if best - least > _FAR_MORE * max(most - least, 0.1 * least) and best > 2.0 * least:
        how = "yawing" if turn is None else "this turn"
        yield (
            f"{key}: {how} gives a drag ratio of {most / least:.1f}, and another turn, such as a pitch, would give "
            f'{best / least:.1f}. Give the roll, pitch and yaw at most drag, or "best".'
        )
    elif turn is None and any(fleet.group.pointing) and abs(believed * least / most - 1.0) > 0.2:
        yield (
            f"{key}: flight software counts on the drag ratio of a yaw from nose first, {believed:.1f}, but from "
            f'`pointing` a yaw gives {most / least:.1f}. Give the roll, pitch and yaw at most drag, or "best".'
        )


def _ground(mission: Mission, fleet: Contingent, software: Software) -> Iterator[str]:
    """Yield a warning if the ground station's ballistic coefficients disagree with the group's shape."""
    ground, airframe = mission.scenario.ground, software.airframe[0]
    if isinstance(ground, Coefficients) and airframe.least_drag > 0.0:
        low, high = 0.5 / airframe.least_drag, 0.5 / airframe.most_drag
        shares = (
            ground.low_drag_bc / low,
            ground.drag.extra * 0.5 / max(airframe.most_drag - airframe.least_drag, 1e-12),
        )
        if max(abs(math.log(share)) for share in shares) > math.log(_DISAGREEMENT):
            yield (
                f"ground: low_drag_bc and high_drag_bc are {ground.low_drag_bc:.3g} and {ground.high_drag_bc:.3g} "
                f"kg/m^2, which disagree with the body: as group '{fleet.name}' turns, it has {low:.3g} and "
                f"{high:.3g}. Correct them, or set satellites.{fleet.name}.high_drag."
            )


def _no_freedom(fleet: Contingent) -> Iterator[str]:
    for index, duty in enumerate(fleet.group.duties):
        if duty.forward and not duty.rules:
            yield (
                f"satellites.{fleet.name}.duties.{index}: this duty is always due and fixes the whole attitude, so "
                "the formation law can neither change the drag nor burn. Give it a rule, or remove forward."
            )


def _burns(mission: Mission, fleet: Contingent) -> Iterator[str]:
    craft, key = fleet.spacecraft, f"satellites.{fleet.name}.burns"
    thruster = craft.device("thruster")
    if mission.clock.window > _LONGEST_WINDOW:
        yield (
            f"steps.window: a burn is spread over its window of {mission.clock.window:g} s, which blurs the orbit "
            f"that it gives. Use {_LONGEST_WINDOW:g} s or less with a thruster."
        )
    burns = fleet.group.burns
    for index, burn in enumerate(burns):
        if burn.at >= mission.scenario.duration:
            yield f"{key}.{index}: the run ends before this burn. Move it, or lengthen duration."
        if firing_time(burn, craft) * thruster.thrust < thruster.impulse_bit:
            yield f"{key}.{index}: this burn is under the thruster's impulse_bit, and is not made. Make it larger."
    for number in sorted({fleet.first, *(n for burn in burns for n in burn.satellites or ())}):
        mass = craft.mass
        for burn in (burn for burn in burns if number in (burn.satellites or (number,))):
            mass *= math.exp(-math.hypot(*burn.delta_v or ()) / thruster.exhaust_speed)
            mass -= (burn.duration or 0.0) * thruster.thrust / thruster.exhaust_speed
        if craft.mass - mass > thruster.propellant:
            yield (
                f"{key}: satellite {number} needs {craft.mass - mass:.3g} kg of propellant for these, and has "
                f"{thruster.propellant:.3g} kg. Load more, or burn less."
            )
            return

"""What the mean-element and virtual-chief laws share: from an error in mean elements to drag and lift.

The satellite yaws only. Out of plane, lift is bang-bang against the cross-track speed. In plane, drag is a
common bias, plus feedback on the error. docs/formation.md gives the equations.
"""

import math
from typing import ClassVar

import numpy as np
from pydantic import Field

from agents.formation import FormationLaw
from agents.formation._activity import ACTIVITY, HOLDING_NEED, NEWS, agree, note_progress
from agents.guidance.image import slip_rate, slot_offset
from agents.guidance.relative import Offset, as_elements, displaced, drifted, mean_motion, offset_from
from agents.runtime.airframe import look_up
from agents.runtime.onboard import Briefing, Program
from environment.base.own_code import Function
from environment.base.units import Acceleration, Duration, Length, Number
from environment.compute.kernels import Array, Record, Records, fields, inline, record, records
from environment.compute.vectors import between, clip, norm, put
from environment.constants import MU
from environment.elements import Elements, mean_elements

_SCHEDULE = 33  # entries in the table of drag against the cross-track phase
_HARMONICS = 3  # terms of that table's Fourier series whose wobble is predicted
_LEAST_INCLINATION = math.radians(5)  # nearer the equator, the node that angles count from is ill defined

# The gains are in units of n², where n is the mean motion. With time in units of 1/n, Gauss's equations for a
# push T along track are δa' = 2T, δλ' = -1.5 δa, e_c' = 2T - e_s and e_s' = e_c. The loop's polynomial is then
#     s⁴ + 2 (axis + radial) s³ + (1 + 3 along + 2 swing) s² + 2 axis s + 3 along,
# and these gains make it (s² + 0.6 s + 1.09) (s² + 0.935 s + 0.3025). So the eccentricity decays at 0.3 n, and the
# motion along track has a frequency of 0.55 n and a damping ratio of 0.85. Those poles were tuned on `sky-image`.
_AXIS_GAIN, _ALONG_GAIN, _RADIAL_GAIN, _SWING_GAIN = 0.600, 0.110, 0.167, 0.312

# These limit the feedback along track and on the eccentricity, as shares of the range of drag. They were tuned on
# `sky-image` as 0.25 and 0.2 of the unit in which its sail's range is 1.19 (Ivanov and others, equation 2).
_ALONG_SHARE, _ECCENTRIC_SHARE = 0.21, 0.168

# The rest are judgements with no derivation, and have been tried on `sky-image` and `sky-image-sparse`.
_FINISHING_TIME = 1500.0  # s: activity fades once the largest error would take less than this to remove
_DEBT_TIME = 100.0  # s over which drag missed in slews is made up
_TRIM_TIME = 10800.0  # s: the time constant of the eccentricity's integral
_LARGEST_TRIM = 10.0  # m: that integral's limit
_HYSTERESIS = 2.0  # m by which the cross-track speed over n must pass zero before lift changes side
_SICK_ANGLE = math.radians(25)  # a satellite so far off its target attitude may have failed
_SICK_TIME = 900.0  # s off target, after which it tells the others to leave it out
_IN_PLANE_NEED = 0.1  # the weight of an error in the plane, beside one across track, in a satellite's need
_COUNTED_PROGRESS = 0.9  # the share of lift's predicted progress that is taken as made
_LARGEST_MARGIN = 0.3  # the share of the range of drag that `margin` may take
_HUBER_SPREADS, _HUBER_FLOOR = (
    3.0,
    10.0,
)  # An opinion is clipped at so many running spreads, plus so many metres.
_FIRST_SPREAD = 1e4  # m, so wide that no opinion is clipped at the start
_LEAST_LIFT = 1e-3  # the share of the range of drag under which a spacecraft counts as having no lift
_RECOVERY = 0.5  # the pace at which time off target is forgiven, beside that at which it builds up
_THRIFT_MARGIN = 0.7  # the share of the best ratio of lift to drag that the error's remedy suggests

MESSAGE = fields(centre=6, healthy=int, **NEWS)

_SETTINGS = fields(
    period=float,
    round=float,
    j2=float,
    air=4,  # density, radius, scale height, rate
    least_drag=float,  # m²/kg
    span=float,  # m²/kg from least to most
    schedule=_SCHEDULE,  # the best share of the span, against the cosine of the cross-track phase
    harmonics=_HARMONICS,  # of that share, at 2, 4, 6... times the phase
    mean_drag=float,  # the orbit mean of that share
    mean_lift=float,  # the orbit mean of useful lift, as a share of the span
    lift_side=float,
    margin=float,
    dead_band=float,
    follow=float,
)

_MEMORY = fields(
    time=float,
    centre=6,  # this satellite's estimate of the centre's mean elements
    spread=6,  # m: how far the opinions of it lie apart
    slip=float,
    common_drag=float,  # m/s² that the centre feels
    ordered=float,  # m/s² asked for at the last call
    spent=float,  # `sat.drag_spent` then
    debt=float,  # m/s of drag asked for and not had
    trim=2,  # m: the integral of the eccentricity's error
    off_target=float,  # s
    activity=ACTIVITY,
)


class DragAndLift(FormationLaw):
    shapes: ClassVar[tuple[str, ...]] = ("image",)
    thrift: Number = Field(0.08, ge=0)
    """Lift is used only where it exceeds this many times the drag that it costs. At 0 the image forms soonest."""
    margin: Acceleration = Field(5e-5, ge=0)
    """All carry at least this much drag, so that each can also have less than the others."""
    dead_band: Length = Field(0.0, ge=0)
    """Below this error the swarm adds no drag for the sake of lift."""
    round: Duration = Field(300.0, gt=0)
    """The satellites agree on their common drag in rounds of this length, in which news must cross the swarm."""

    def program(self, step: Function, briefing: Briefing, airframe: Records, follow: float = 0.0) -> Program:
        if math.sin(briefing.centre.inclination) < math.sin(_LEAST_INCLINATION):
            raise ValueError("an image needs an orbit at least 5° from the equator. Change the inclination.")
        craft, air = airframe[0], briefing.air
        span = craft.most_drag - craft.least_drag
        lift = craft.lift[: craft.fullest + 1]
        side = np.sign(lift[np.abs(lift).argmax()])
        if not craft.yaws or not span > 0 or np.abs(lift).max() < _LEAST_LIFT * span or not air.density > 0:
            raise ValueError(
                "an image needs air, and a spacecraft that gets lift and more drag as it yaws. "
                "Give it a plate with its normal along y, and a surface model with lift."
            )
        drag, lift = (craft.drag[: len(lift)] - craft.least_drag) / span, side * lift / span
        cosines = np.linspace(0.0, 1.0, _SCHEDULE)
        best = np.argmax(np.outer(cosines, lift) - self.thrift * drag, axis=1)
        phases = (np.arange(90) + 0.5) * math.pi / 180
        around = np.cos(phases)
        shares = np.interp(around, cosines, drag[best])
        mean_lift = np.mean(around * np.interp(around, cosines, lift[best]))
        if not mean_lift > 0:
            raise ValueError(
                f"with a thrift of {self.thrift:g} this spacecraft's lift is never worth its drag. "
                f"Set thrift below {_THRIFT_MARGIN * np.max(lift[1:] / np.maximum(drag[1:], 1e-9)):.2g}."
            )
        farthest = 0.0 if briefing.formed else float(np.hypot(*briefing.slots.T).max())
        settings = record(
            _SETTINGS,
            period=self.period,
            round=self.round,
            j2=briefing.j2,
            air=(air.density, air.radius, air.scale_height, air.rate),
            least_drag=craft.least_drag,
            span=span,
            schedule=drag[best],
            harmonics=[2 * np.mean(shares * np.cos(2 * (k + 1) * phases)) for k in range(_HARMONICS)],
            mean_drag=np.mean(shares),
            mean_lift=mean_lift,
            lift_side=side,
            margin=self.margin,
            dead_band=self.dead_band,
            follow=follow,
        )
        memory = records(1, _MEMORY)
        memory["centre"], memory["spread"], memory["slip"] = briefing.centre, _FIRST_SPREAD, -briefing.phase
        memory["activity"]["allowance"] = farthest + HOLDING_NEED
        return Program(step, settings, memory, MESSAGE, accounts=True)


@inline
def catch_up(sat: Record, memory: Record, settings: Record) -> tuple[Elements, Elements, float]:
    """Return the centre carried to now, the centre that this satellite's own orbit implies, and its feed-forward."""
    elapsed, memory.time = sat.time - memory.time, sat.time
    centre = drifted(as_elements(memory.centre), elapsed, memory.common_drag, settings.j2, settings.air[3])
    memory.slip += elapsed * slip_rate(centre, settings.j2)
    memory.debt += memory.ordered * elapsed - (sat.drag_spent - memory.spent)
    off_target = norm(between(sat.attitude, sat.target)) > math.sin(0.5 * _SICK_ANGLE)
    memory.off_target = clip(
        memory.off_target + (elapsed if off_target else -_RECOVERY * elapsed), 0.0, 2.0 * _SICK_TIME
    )
    slot, feed_forward = slot_offset(sat.slot, memory.slip, centre, settings.j2)
    return centre, displaced(mean_elements(sat.position, sat.velocity, settings.j2), -1.0, slot), feed_forward


@inline
def pull_toward(
    centre: Elements, own: Elements, sat: Record, neighbours: Records, memory: Record, settings: Record
) -> tuple[Offset, int]:
    """Return the mean of this satellite's and its healthy neighbours' opinions less `centre`, and the number heard.

    Each is clipped to three times their running spread (Huber), so a few wild ones count for little.
    """
    sine_i, cosine_i = math.sin(centre.inclination), math.cos(centre.inclination)
    total, size = _clipped(offset_from(centre, own, sine_i, cosine_i), memory.spread)
    heard = 0
    for other in neighbours:
        if other.healthy:
            age = sat.time - other.time
            opinion = drifted(
                as_elements(other.centre), age, memory.common_drag, settings.j2, settings.air[3]
            )
            pull, strength = _clipped(offset_from(centre, opinion, sine_i, cosine_i), memory.spread)
            total, size, heard = _sum(total, pull), _sum(size, strength), heard + 1
    share = 1.0 / (heard + 1)
    if heard:
        put(memory.spread, _times(share, size))
    return _times(share, total), heard


@inline
def _clipped(offset: Offset, spread: Array) -> tuple[Offset, Offset]:
    a, b, c, d, e, f = (
        _limit(offset[0], spread[0]),
        _limit(offset[1], spread[1]),
        _limit(offset[2], spread[2]),
        _limit(offset[3], spread[3]),
        _limit(offset[4], spread[4]),
        _limit(offset[5], spread[5]),
    )
    return Offset(a, b, c, d, e, f), Offset(abs(a), abs(b), abs(c), abs(d), abs(e), abs(f))


@inline
def _limit(value: float, spread: float) -> float:
    return clip(value, -_HUBER_SPREADS * spread - _HUBER_FLOOR, _HUBER_SPREADS * spread + _HUBER_FLOOR)


@inline
def _sum(a: Offset, b: Offset) -> Offset:
    return Offset(a[0] + b[0], a[1] + b[1], a[2] + b[2], a[3] + b[3], a[4] + b[4], a[5] + b[5])


@inline
def _times(k: float, a: Offset) -> Offset:
    return Offset(k * a[0], k * a[1], k * a[2], k * a[3], k * a[4], k * a[5])


@inline
def fly(
    sat: Record,
    neighbours: Records,
    memory: Record,
    message: Record,
    settings: Record,
    centre: Elements,
    own: Elements,
    feed_forward: float,
) -> None:
    """Order the drag and lift that bring `own` to `centre`."""
    put(memory.centre, centre)
    error = offset_from(centre, own, math.sin(centre.inclination), math.cos(centre.inclination))
    n, state = mean_motion(centre.axis), memory.activity
    cosine, sine = math.cos(centre.latitude), math.sin(centre.latitude)
    amplitude = math.hypot(error.ix, error.iy)
    cross_speed = error.ix * cosine + error.iy * sine

    message.healthy = memory.off_target < _SICK_TIME
    need = max(
        amplitude,
        _IN_PLANE_NEED * (abs(error.along) + abs(error.axis)),
        _IN_PLANE_NEED * math.hypot(error.ex, error.ey),
    )
    agree(sat, neighbours, state, message, need if message.healthy else 0.0, settings.period, settings.round)

    density, radius, scale_height, _ = settings.air
    pressure = (
        density * math.exp((radius - centre.axis) / scale_height + state.agreed_scale) * MU / centre.axis
    )
    span = pressure * settings.span
    reach = settings.mean_lift * span / n  # m/s at which lift shrinks the amplitude
    activity = clip((state.agreed_need - settings.dead_band) / (reach * _FINISHING_TIME), 0.0, 1.0)
    note_progress(state, _COUNTED_PROGRESS * activity * reach * settings.period)
    working_drag = max(activity * span * settings.mean_drag, min(settings.margin, _LARGEST_MARGIN * span))
    memory.common_drag = pressure * settings.least_drag + working_drag

    urgency = clip(0.5 * (amplitude / (reach * _FINISHING_TIME) - 1.0), 0.0, 1.0)
    scheduled = look_up(settings.schedule, abs(cross_speed) / (amplitude + 1e-9))
    bias = memory.common_drag + activity * span * urgency * (scheduled - settings.mean_drag)

    # The schedule itself makes the orbit wobble. Feedback that fought this would only spoil the lift.
    phase = centre.latitude - math.atan2(error.iy, error.ix)
    axis, along, radial, swing = _wobble(settings.harmonics, phase, activity * span * urgency / (n * n))
    if urgency == 0.0 and math.hypot(error.ex, error.ey) < _LARGEST_TRIM:
        share = settings.period / _TRIM_TIME
        memory.trim[0] = clip(memory.trim[0] + share * error.ex, -_LARGEST_TRIM, _LARGEST_TRIM)
        memory.trim[1] = clip(memory.trim[1] + share * error.ey, -_LARGEST_TRIM, _LARGEST_TRIM)
    ex, ey = error.ex + memory.trim[0], error.ey + memory.trim[1]
    radial, swing = ex * cosine + ey * sine - radial, ex * sine - ey * cosine - swing
    most_along = max(settings.mean_drag, _ALONG_SHARE) * span
    eccentric = n * n * math.hypot(_RADIAL_GAIN, _SWING_GAIN) * math.hypot(radial, swing)
    eccentric_cut = min(1.0, _ECCENTRIC_SHARE * span / (eccentric + 1e-30))
    thrust = (
        feed_forward
        - n * n * _AXIS_GAIN * (error.axis - axis)
        + clip(n * n * _ALONG_GAIN * (error.along - along), -most_along, most_along)
        - n * n * (_RADIAL_GAIN * radial + _SWING_GAIN * swing) * eccentric_cut
    )
    own_span = sat.most_drag - sat.least_drag
    memory.debt = clip(memory.debt, -own_span * _DEBT_TIME, own_span * _DEBT_TIME)
    memory.ordered, memory.spent = clip(bias - thrust, sat.least_drag, sat.most_drag), sat.drag_spent
    sat.drag = clip((memory.ordered + memory.debt / _DEBT_TIME - sat.least_drag) / own_span, 0.0, 1.0)
    if abs(cross_speed) > _HYSTERESIS:
        sat.lift[1] = -math.copysign(1.0, cross_speed) * settings.lift_side


@inline
def _wobble(harmonics: Array, phase: float, size: float) -> tuple[float, float, float, float]:
    """Return the periodic response to a drag of n² `size` Σ harmonics[k - 1] cos 2k·phase, by Gauss's equations.

    It is in the semi-major axis, along track, and in the eccentricity toward and behind the satellite.
    """
    axis = along = radial = swing = 0.0
    for k in range(1, _HARMONICS + 1):
        sine = size * harmonics[k - 1] * math.sin(2 * k * phase)
        cosine = size * harmonics[k - 1] * math.cos(2 * k * phase)
        axis, along = axis - sine / k, along - 0.75 * cosine / (k * k)
        radial, swing = radial - 4 * k * sine / (4 * k * k - 1), swing + 2 * cosine / (4 * k * k - 1)
    return axis, along, radial, swing

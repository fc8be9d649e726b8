"""How the swarm agrees on its common drag.

Lift comes only with drag, so all must sink together for as long as any has far to go. In each round every
satellite floods the largest need and density that it has heard of, and in the next round all act on them.
"""

import math

from environment.compute.kernels import Record, Records, fields, inline

NEWS = {"need": float, "round": int, "largest_need": float, "largest_scale": float}
"""The fields that this adds to a message."""

ACTIVITY = fields(
    round=int,
    has_heard=bool,  # anyone, ever
    largest_need=float,  # m, flooded in this round
    largest_scale=float,
    agreed_need=float,  # from the round before
    agreed_scale=float,
    progress=float,  # m that lift should have made since this round began
    allowance=float,  # m: the largest need that one or two satellites alone are believed to have
    mean_scale=float,  # own `density_scale`, smoothed over an orbit
)

_SMOOTHING = 5400.0  # s: about one orbit, over which the density's daily bulge averages out
HOLDING_NEED = 20.0  # m: what J2 alone keeps up
_SLOW_NEED = 60.0  # m: below this, lift mostly offsets J2, and makes little progress
# These two are judgements with no derivation, and have been tried on `sky-image` and `sky-image-sparse`.
_ALLOWANCE = 1.5  # times the largest need of the last round, which one satellite alone may still claim
_ALLOWANCE_DECAY = 0.7  # the share of lift's progress by which that shrinks


@inline
def agree(
    sat: Record,
    neighbours: Records,
    state: Record,
    message: Record,
    need: float,
    period: float,
    round_length: float,
) -> None:
    """Tell of this satellite's `need` (m still to go), and bring `agreed_*` up to date."""
    state.mean_scale += (sat.density_scale - state.mean_scale) * min(period / _SMOOTHING, 1.0)
    current = 1 + math.floor(sat.time / round_length)
    alone = state.has_heard and len(neighbours) == 0
    state.has_heard |= len(neighbours) > 0
    if current != state.round:
        if not alone:  # in a blackout all keep to the last agreement, and so keep together
            known = state.round > 1
            state.agreed_need = _less(state.largest_need, state.progress) if known else state.allowance
            state.agreed_scale = state.largest_scale
            if known:
                state.allowance = min(state.allowance, max(_ALLOWANCE * state.largest_need, HOLDING_NEED))
        state.round, state.progress = current, 0.0
        state.largest_need = state.agreed_need if alone else _believed_need(neighbours, need, state.allowance)
        state.largest_scale = state.agreed_scale if alone else state.mean_scale
    for other in neighbours:
        if other.round == current:
            state.largest_need = max(state.largest_need, other.largest_need)
            state.largest_scale = max(state.largest_scale, other.largest_scale)
    message.need, message.round = need, current
    message.largest_need, message.largest_scale = state.largest_need, state.largest_scale


@inline
def note_progress(state: Record, metres: float) -> None:
    """News is a round or two old when it is acted on, so each counts down what lift has done since."""
    state.progress += metres
    state.agreed_need = _less(state.agreed_need, metres)
    state.allowance = max(state.allowance - _ALLOWANCE_DECAY * metres, HOLDING_NEED)


@inline
def _less(need: float, progress: float) -> float:
    return max(need - progress, min(need, _SLOW_NEED))


@inline
def _believed_need(neighbours: Records, need: float, allowance: float) -> float:
    """Return the largest need, up to the allowance. Past that it takes three, so that one fault sinks no others."""
    first, second, third = need, 0.0, 0.0
    for other in neighbours:
        first, second, third = (
            max(first, other.need),
            max(second, min(first, other.need)),
            max(third, min(second, other.need)),
        )
    return max(third, min(first, allowance))

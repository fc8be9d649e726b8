"""The check, shared by the laws that steer by drag, that a spacecraft has drag to steer with."""

from agents.runtime.onboard import Briefing
from environment.compute.kernels import Records

LEAST_DRAG_RATIO = 1.001
"""A spacecraft's most drag must exceed its least by this factor, or the difference is taken for rounding."""


def refuse_fixed_drag(briefing: Briefing, airframe: Records) -> None:
    """Raise ValueError unless there is air, and the spacecraft can change its drag in it."""
    if not airframe[0].most_drag > LEAST_DRAG_RATIO * airframe[0].least_drag or not briefing.air.density > 0:
        raise ValueError(
            "the spacecraft cannot change its drag, so it has no authority along track. "
            "It needs air, and less area facing body x than facing body y. "
            'With a thruster, the law "relative-orbit" needs neither if its means is "thrust".'
        )

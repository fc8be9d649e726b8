"""What panels and booms share: four joints around body x, each driven at a limited speed."""

from environment.compute.kernels import Record, inline
from environment.compute.vectors import clip
from environment.design.devices import OUTWARD, SATURATED


@inline
def drive(body: Record, command: Record, low: float, high: float, stride: float) -> bool:
    """Move each joint toward its command, by `stride` at most. Returns whether any moved."""
    moved = False
    for k in range(0 if command.stuck else len(OUTWARD)):
        now, wanted = body.joints[k], command.joints[k]
        if wanted < low or wanted > high:
            command.alerts |= SATURATED
        body.joints[k] = clip(clip(wanted, low, high), now - stride, now + stride)
        moved |= body.joints[k] != now
    return moved

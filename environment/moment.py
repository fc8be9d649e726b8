"""The present moment of a run, as a record that the parts of a satellite read."""

from environment.compute.kernels import Records, fields, inline

NOW = fields(
    time=float,  # s since the epoch
    elapsed=float,  # s since the window began
    tick=int,  # attitude steps since the epoch
    window=int,  # windows since the epoch
    start=float,  # the time at which the window began
    step=float,  # s in a tick
    ticks=int,  # in a window
    length=float,  # s in a window
)


@inline
def rewind(clock: Records) -> None:
    """Go to the first tick of the window."""
    now = clock[0]
    now.tick, now.elapsed, now.time = now.window * now.ticks, 0.0, now.start


@inline
def next_tick(clock: Records) -> None:
    """Move the clock on by one attitude step."""
    now = clock[0]
    now.tick += 1
    now.elapsed = (now.tick - now.window * now.ticks) * now.step
    now.time = now.start + now.elapsed

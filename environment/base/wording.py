"""Times and lengths in the unit that a person would choose."""


def say_time(seconds: float) -> str:
    """Return a length of time as text in seconds, minutes, hours or days."""
    for limit, unit, name in ((600, 1, "s"), (7200, 60, "min"), (5 * 86400, 3600, "h")):
        if seconds < limit:
            return f"{round(seconds / unit, 1):g} {name}"
    return f"{round(seconds / 86400, 1):g} days"


def say_length(metres: float) -> str:
    """Return a length as text in metres or kilometres."""
    if abs(metres) < 1000:
        return f"{metres:z.1f} m" if abs(metres) < 100 else f"{metres:.0f} m"
    return f"{metres / 1000:.1f} km" if abs(metres) < 1e6 else f"{metres / 1000:,.0f} km"

"""The headings of a CSV file's columns.

A column is asked for by its names, such as `("vx", "x_dot")`. Case, spaces and punctuation in the header
do not matter, and a unit may follow the name: `vx_km_s`, `VX (km/s)`, `vx [km/s]`.
"""

import re
from collections.abc import Sequence
from contextlib import suppress
from functools import cache, lru_cache
from typing import TypeAlias

from environment.base.units import to_si

Names: TypeAlias = Sequence[str]
"""The names that one column may go by, in lower case with underscores. Messages use the first."""


def matching(header: list[str], names: Names) -> list[tuple[str, int, str]]:
    """Return the name, index and unit of each heading that starts with one of `names`."""
    found = []
    for name in names:
        pattern = _heading_pattern(name)
        for index, heading in enumerate(header):
            if len(heading) <= 80 and (match := pattern.fullmatch(heading)):
                found.append((name, index, match[1] or ""))
    return found


@cache
def _heading_pattern(name: str) -> re.Pattern[str]:
    words = r"[\s_.-]*".join(map(re.escape, name.split("_")))
    return re.compile(rf"[#\s]*{words}(?:[\s_(\[/]+(?:in[\s_])?(.{{0,30}}?)[\s)\]]*)?:?", re.I)


def is_unit(given: str) -> bool:
    """Return whether the rest of a heading is nothing, a time system, or a unit that a column may have."""
    return given.upper() in ("", "UTC", "UTCG", "TAI", "TT", "TDB", "GPS") or any(
        unit_factor(given, unit) is not None for unit in ("m", "m/s", "s", "kg", "m^2", "rad", "rad/s")
    )


@lru_cache
def unit_factor(given: str, unit: str) -> float | None:
    """Return what turns a column's numbers into `unit`."""
    given = re.sub(r"(?i)[_ ]per[_ ]|_|(?<=m)[p ](?=s$)", "/", given)
    if given in ("", unit):
        return 1.0
    for spelling in (given, given.lower()):
        with suppress(ValueError):
            return to_si(f"1 {spelling}", unit)
    return None

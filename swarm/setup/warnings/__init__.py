"""What a user should know before a mission flies: values that are legal but implausible, and assumptions.

Each public module here is one kind of warning, and defines `warnings(mission)`, which yields whole sentences.
A warning names its key and a remedy. It depends on the scenario's values alone, not on how they were typed,
so that a resumed run repeats it. Every run of a sweep makes these checks, so they must be quick.
"""

import importlib
import pkgutil
from warnings import warn

from environment.base.errors import InputWarning
from swarm.setup.mission import Mission


def warnings_of(mission: Mission) -> list[str]:
    """Return every warning about the mission, each once."""
    found = list(mission.remarks())
    for kind in pkgutil.iter_modules(__path__):
        if not kind.name.startswith("_"):
            found += importlib.import_module(f"{__name__}.{kind.name}").warnings(mission)
    return list(dict.fromkeys(found))


def announce(mission: Mission) -> list[str]:
    """Issue each warning as an `InputWarning`, which a command prints, and return them."""
    found = warnings_of(mission)
    for warning in found:
        warn(warning, InputWarning, stacklevel=1)
    return found

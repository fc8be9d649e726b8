"""aeroswarm new"""

from pathlib import Path
from typing import Annotated

import typer

from environment.base.errors import InputError, suggest
from experiments.cli import say

EXAMPLE = "aeroswarm new sky-writing my-image.toml"


def command(
    name: Annotated[str, typer.Argument(help="A bundled scenario.")],
    file: Annotated[Path, typer.Argument(help="A new TOML file.")],
) -> None:
    """Write a commented copy of a bundled scenario, to edit."""
    from swarm.scenario import bundled_scenarios

    bundled = bundled_scenarios()
    if name not in bundled:
        raise InputError(f"{name}: there is no such bundled scenario. {suggest(name, bundled)}")
    if file.exists():
        raise InputError(f"{file}: it exists already. Name a new file.")
    try:
        file.parent.mkdir(parents=True, exist_ok=True)
        with file.open("xb") as copy:
            copy.write(bundled[name].read_bytes())
    except OSError as error:
        raise InputError(f"{file}: cannot be written ({error.strerror}). Name another file.") from None
    say(f"Wrote {file}. Edit it, and fly it with: aeroswarm run {file}")

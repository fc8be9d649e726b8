"""aeroswarm fleet"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from experiments.cli import say
from experiments.cli._tables import print_table

if TYPE_CHECKING:
    from swarm.files.orbits import OrbitRecord

EXAMPLE = 'aeroswarm fleet planet.tle --match "flock 3p"'

_HEADINGS = ("Name", "Id", "Epoch (UTC)", "Perigee km", "Apogee km", "Incl. deg", "Node deg", "Records")


def command(
    file: Annotated[
        Path, typer.Argument(help="TLEs, an OMM, OPM, OEM, SP3, STK or CSV file, or a folder of them.")
    ],
    match: Annotated[
        str | None, typer.Option(help="Keep satellites with this in their name, or with this catalogue id.")
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print GCRF states in SI, as JSON.")] = False,
) -> None:
    """List the satellites in an orbit file, each with its newest orbit."""
    import json

    from environment.time import iso
    from swarm.files.orbits import newest, read_orbit_file

    histories = read_orbit_file(file, match)
    if as_json:
        entries = [
            {
                "name": name,
                "catalogue_id": record.catalogue_id or None,
                "epoch": iso(record.epoch),
                "position_m": record.position.tolist(),
                "velocity_m_s": record.velocity.tolist(),
                "mass_kg": record.mass,
                "drag_area_m2": record.drag_area,
                "records": len(histories[name]),
            }
            for name, record in newest(histories).items()
        ]
        print(json.dumps(entries, indent=2, allow_nan=False))
        return
    print_table([_HEADINGS, *map(_row, histories.values())], _HEADINGS.index("Perigee km"))
    epochs = [record.epoch for history in histories.values() for record in history]
    say(
        f"{len(histories)} satellite{'s' * (len(histories) != 1)}, "
        f"with records from {min(epochs):%Y-%m-%d %H:%M} to {max(epochs):%Y-%m-%d %H:%M} UTC."
    )


def _row(history: list["OrbitRecord"]) -> tuple[str, ...]:
    """Return a satellite's row, in mean elements so that its heights do not swing by 10 km round the orbit."""
    import math

    from environment.constants import EARTH_RADIUS, J2
    from environment.elements import mean_elements

    record = history[-1]
    mean = mean_elements(record.position.tolist(), record.velocity.tolist(), J2)
    swing = mean.axis * math.hypot(mean.ex, mean.ey)
    return (
        record.name,
        record.catalogue_id,
        f"{record.epoch:%Y-%m-%d %H:%M:%S}",
        f"{(mean.axis - swing - EARTH_RADIUS) / 1e3:.1f}",
        f"{(mean.axis + swing - EARTH_RADIUS) / 1e3:.1f}",
        f"{math.degrees(mean.inclination):.2f}",
        f"{round(math.degrees(mean.node), 2) % 360:.2f}",
        str(len(history)),
    )

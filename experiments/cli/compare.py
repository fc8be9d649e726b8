"""aeroswarm compare"""

from pathlib import Path
from typing import Annotated, Any

import typer

from experiments.cli import say
from experiments.cli._options import ScenarioName, Settings, free_folder
from experiments.cli._tables import print_table

EXAMPLE = 'aeroswarm compare pearls --set "formation.law.within=2 d"'


def command(
    scenario: ScenarioName,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="A new folder; runs/NAME by default.")
    ] = None,
    settings: Settings = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the rows as JSON, in SI.")] = False,
) -> None:
    """Fly a formation by air, by thrust and by both, and compare time, delta-v and altitude."""
    import json

    from environment.base.folders import make_output_folder, write_json
    from experiments.comparison import compare, variants_of
    from swarm.scenario import find_scenario, load_scenario
    from swarm.scenario.overrides import parse_settings

    path = find_scenario(scenario)
    variants = variants_of(load_scenario(path, parse_settings(settings or ())))
    folder = out or free_folder(path.stem)
    make_output_folder(folder)
    rows = compare(variants, folder, say)
    write_json(folder / "comparison.json", rows)
    if as_json:
        print(json.dumps(rows, indent=2))
    else:
        print_table(_table(rows))
    say(f"The three runs and comparison.json are in {folder}.")


def _table(rows: list[dict[str, Any]]) -> list[tuple[str, ...]]:
    def shown(value: float | None, unit: float, digits: int, absent: str = "-") -> str:
        return absent if value is None else f"{value / unit:.{digits}f}"

    lines: list[tuple[str, ...]] = [
        ("phase", "by", "hours to form", "delta-v m/s", "in plane", "least m/s", "altitude lost m")
    ]
    for row in sorted(rows, key=lambda row: (row["phase"] is None, row["phase"])):
        lines.append(
            (
                str(row["phase"] or "all"),
                row["means"],
                shown(row["time_to_form_s"], 3600, 1, "not formed"),
                shown(row["delta_v_m_s"], 1, 3),
                shown(row["in_plane_delta_v_m_s"], 1, 3),
                shown(row["least_delta_v_m_s"], 1, 3),
                shown(row["altitude_lost_m"], 1, 0),
            )
        )
    return lines

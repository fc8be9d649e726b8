"""aeroswarm sweep"""

from pathlib import Path
from typing import Annotated

import typer

from experiments.cli import say
from experiments.cli._options import Address, ScenarioName, Settings, Workers, progress_bar

EXAMPLE = 'aeroswarm sweep benchmark --vary links.loss=0,0.9 --seeds 2 --set "duration=1 h" --out runs/loss'


def command(
    scenario: ScenarioName,
    out: Annotated[
        Path, typer.Option(metavar="DIR", help="A new folder, or this sweep's own to go on with it.")
    ],
    vary: Annotated[
        list[str] | None,
        typer.Option(metavar="KEY=A,B,C", help="A key and its values. Repeat it for a grid."),
    ] = None,
    seeds: Annotated[int, typer.Option(min=1, metavar="N", help="Runs at each point of the grid.")] = 1,
    settings: Settings = None,
    workers: Workers = 0,
    address: Address = None,
    discard: Annotated[
        bool, typer.Option("--discard", help="Keep each run's figures, but not its folder.")
    ] = False,
) -> None:
    """Fly a grid of changes to a scenario, with several seeds each. Run again, it does only what is missing."""
    import swarm
    from experiments.report.sweep import sweep_verdict, write_sweep_report
    from swarm.scenario.overrides import parse_settings
    from swarm.sweeps.grid import parse_variations

    loaded, grid = swarm.load(scenario, parse_settings(settings or ())), parse_variations(vary or ())
    try:
        with progress_bar(out.name) as progress:
            table = swarm.sweep(
                loaded,
                grid,
                out=out,
                seeds=seeds,
                workers=workers,
                address=address,
                keep=not discard,
                progress=progress,
            )
    except KeyboardInterrupt:
        raise swarm.RunError(
            "the sweep was interrupted. Give the same command again to go on with it."
        ) from None
    say("\n".join(sweep_verdict(table.to_pylist(), list(grid))))
    say(f"The table is {out / 'runs.parquet'}. Open {write_sweep_report(out)}.")

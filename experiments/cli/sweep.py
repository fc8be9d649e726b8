"""aeroswarm sweep"""

from pathlib import Path
from typing import Annotated, Any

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
    find: Annotated[
        str | None,
        typer.Option(
            metavar="KEY=LOW,HIGH", help="In place of a grid, find where success passes through --rate."
        ),
    ] = None,
    rate: Annotated[float | None, typer.Option(metavar="SHARE", help="For --find; 0.5 by default.")] = None,
    runs: Annotated[int | None, typer.Option(metavar="N", help="For --find; 64 by default.")] = None,
    settings: Settings = None,
    workers: Workers = 0,
    address: Address = None,
    discard: Annotated[
        bool, typer.Option("--discard", help="Keep each run's figures, but not its folder.")
    ] = False,
) -> None:
    """Fly a grid of changes to a scenario, with several seeds each. Run again, it does only what is missing."""
    import swarm
    from experiments.report.sweep import verdict_of, write_sweep_report
    from swarm.scenario.overrides import parse_settings
    from swarm.sweeps.grid import parse_variations

    loaded, grid = swarm.load(scenario, parse_settings(settings or ())), parse_variations(vary or ())
    if find and (vary or seeds > 1):
        raise swarm.InputError(
            "--find chooses the values and the seeds. Remove --vary and --seeds, and give --runs."
        )
    if not find and (rate is not None or runs is not None):
        raise swarm.InputError(
            "--rate and --runs belong to --find. For runs at each point of a grid, give --seeds."
        )
    try:
        with progress_bar(out.name) as progress:
            shared: dict[str, Any] = {"workers": workers, "address": address, "keep": not discard}
            if find:
                ((key, values),) = parse_variations([find], "--find").items()
                shared |= {
                    name: value for name, value in (("rate", rate), ("runs", runs)) if value is not None
                }
                swarm.search(loaded, key, values, out=out, progress=progress, **shared)
            else:
                swarm.sweep(loaded, grid, out=out, seeds=seeds, progress=progress, **shared)
    except KeyboardInterrupt:
        raise swarm.RunError(
            "the sweep was interrupted. Give the same command again to go on with it."
        ) from None
    say("\n".join(verdict_of(out)))
    say(f"The table is {out / 'runs.parquet'}. Open {write_sweep_report(out)}.")

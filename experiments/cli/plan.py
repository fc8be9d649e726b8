"""aeroswarm plan"""

from pathlib import Path
from typing import Annotated

import typer

from environment.base.errors import InputError
from experiments.cli import say
from experiments.cli._options import free_folder

EXAMPLE = 'aeroswarm plan planet.tle --match "FLOCK 3P" --out runs/plan'


def command(
    file: Annotated[Path, typer.Argument(help="TLEs, or any other file that `fleet` reads.")],
    match: Annotated[str | None, typer.Option(help="Keep satellites with this in their name.")] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="A new folder; runs/plan by default.")
    ] = None,
    skip: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Leave this satellite out. Repeatable.")
    ] = None,
    low_drag_bc: Annotated[
        str | None,
        typer.Option(
            metavar="KG/M^2", help="m / (Cd A) in low drag; else fitted to the history, or a Dove's 60."
        ),
    ] = None,
    high_drag_bc: Annotated[
        str | None, typer.Option(metavar="KG/M^2", help="The same in high drag, where a Dove's is 20.")
    ] = None,
    gap: Annotated[
        str | None, typer.Option(metavar="DEG", help="A line with this gap, in place of equal slots.")
    ] = None,
    angles: Annotated[
        str | None, typer.Option(metavar="DEG,DEG...", help="The slots themselves, one for each satellite.")
    ] = None,
    whole_days: Annotated[bool, typer.Option("--whole-days", help="Change mode only at midnight.")] = False,
    start: Annotated[
        str | None,
        typer.Option(metavar="DATE", help="The first day; by default that after the newest orbit."),
    ] = None,
    within: Annotated[int, typer.Option(metavar="DAYS", help="The longest plan to look for.")] = 1500,
    max_age: Annotated[float, typer.Option(metavar="DAYS", help="Refuse orbits older than this.")] = 7.0,
    weather: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="CelesTrak space weather, in place of the bundled table."),
    ] = None,
) -> None:
    """Plan the high-drag windows that spread a fleet round its orbit in the least time."""
    from pydantic import ValidationError

    from environment.base.folders import refuse_used_folder
    from experiments.plan.coefficients import DOVE
    from experiments.plan.outputs import write_plan
    from experiments.plan.schedule import Request, plan_schedule
    from swarm.scenario.epochs import option_moment

    typed = {"low_drag_bc": low_drag_bc, "high_drag_bc": high_drag_bc}
    given = {key: value for key, value in typed.items() if value is not None}
    options = {
        "match": match,
        "skip": skip or (),
        **(DOVE | given),
        "given": tuple(given),
        "slots": {
            "gap": None if gap is None else _in_degrees(gap),
            "angles": None if angles is None else [_in_degrees(angle) for angle in angles.split(",")],
        },
        "whole_days": whole_days,
        "start": None if start is None else option_moment("--start", start),
        "within": within,
        "max_age": max_age,
        "weather": weather,
    }
    try:
        request = Request.model_validate(options)
    except ValidationError as error:
        first = error.errors()[0]
        keys = [
            f"--{key.replace('_', '-')}: " for key in first["loc"] if isinstance(key, str) and key != "slots"
        ]
        problem = first["msg"].removeprefix("Value error, ").replace("_drag_bc", "-drag-bc")
        raise InputError("".join(keys) + problem.partition(" A relative path")[0]) from None
    folder = out or free_folder("plan")
    refuse_used_folder(folder)
    summary = write_plan(plan_schedule(file, request), folder)
    say("\n".join([*summary["verdict"], *summary["remarks"]]))
    say(f"Open {folder / 'report.html'}. To fly the plan: aeroswarm run {folder / 'scenario.toml'}")


def _in_degrees(text: str) -> str:
    """Return an angle with its unit. A bare number, such as 5 or 5., is in degrees here."""
    return f"{text} deg" if text.strip().removesuffix(".")[-1:].isdigit() else text

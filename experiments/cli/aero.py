"""aeroswarm aero"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from environment.base.errors import InputError, suggest
from experiments.cli import say

if TYPE_CHECKING:
    from environment.design.spacecraft import Spacecraft

EXAMPLE = 'aeroswarm aero cubesat.stl --unit mm --mass-centre "0 mm, 0 mm, 150 mm" --out cubesat.html'

_OTHER_MODELS = (".dae", ".fbx", ".iges", ".igs", ".sldprt", ".sldasm", ".step", ".stp")


def command(
    geometry: Annotated[str, typer.Argument(help="A mesh file, a scenario file or a bundled name.")],
    unit: Annotated[str | None, typer.Option(help="A mesh file's unit of length, such as mm.")] = None,
    mass_centre: Annotated[
        str | None, typer.Option(help="X,Y,Z in a mesh file's axes; bare numbers are metres.")
    ] = None,
    spacecraft: Annotated[str | None, typer.Option(help="Which design, if a scenario has several.")] = None,
    surface: Annotated[
        str | None,
        typer.Option(help='Such as "constant-cd,cd=2.2". By default the scenario\'s, or sentman for a mesh.'),
    ] = None,
    speed: Annotated[str, typer.Option(help="The airspeed.")] = "7.7 km/s",
    temperature: Annotated[str, typer.Option(help="The air's temperature.")] = "1000 K",
    molar_mass: Annotated[str, typer.Option(help="The air's molar mass.")] = "16 g/mol",
    step: Annotated[str, typer.Option(help="Between the table's rows.")] = "15 deg",
    out: Annotated[
        Path | None, typer.Option(help="A new HTML file for the plots; by default NAME-aero.html.")
    ] = None,
    plot: Annotated[bool, typer.Option(help="Whether to write the plots.")] = True,
) -> None:
    """Give drag, lift, torque and stability against attitude."""
    from environment.geometry.mesh_files import PACKED, SUFFIXES
    from experiments.attitude_survey import Survey
    from experiments.report import aero
    from experiments.report.page import write_page

    air = (
        _quantity("--speed", speed, "m/s", 100.0, 1e5),
        _quantity("--temperature", temperature, "K", 1.0, 1e4),
        _quantity("--molar-mass", molar_mass, "kg/mol", 5e-4, 0.2),
    )
    spacing = _quantity("--step", step, "rad", 1e-3, 3.1416)
    if out and (out.exists() or not out.parent.is_dir()):
        raise InputError(f"{out}: already in use, or in no folder. Name a new file with --out.")
    if Path(geometry).suffix.lower() in (*SUFFIXES, *PACKED, *_OTHER_MODELS):
        design, notes = _from_mesh(Path(geometry), unit, mass_centre)
    elif unit or mass_centre:
        raise InputError(f"{geometry}: --unit and --mass-centre are for mesh files only.")
    else:
        design, notes = _from_scenario(geometry, spacecraft), []
    if surface:
        design = design.model_copy(update={"surface": _surface(surface)})

    survey = Survey(design, *air)
    model = ", ".join(f"{key} = {value}" for key, value in design.surface.model_dump().items())
    notes += [f"Surface: {model}. Air: {speed}, {temperature}, {molar_mass}.", *aero.stability(survey)]
    rows = aero.table(survey, spacing)
    print(*notes, aero.LEGEND, "", sep="\n")
    for cells in (list(rows[0]), *(list(row.values()) for row in rows)):
        print("  ".join(cell.rjust(max(len(title), 10)) for cell, title in zip(cells, rows[0], strict=True)))
    if plot:
        path = out or _unused(f"{Path(geometry).stem}-aero")
        sections = aero.sections(survey, spacing, design.triangles())
        write_page(path, f"Aerodynamics of {Path(geometry).name}", notes, sections)
        say(f"Wrote {path}.")


def _unused(stem: str) -> Path:
    path, count = Path(f"{stem}.html"), 1
    while path.exists():
        count += 1
        path = Path(f"{stem}-{count}.html")
    return path


def _quantity(option: str, text: str, unit: str, least: float, most: float) -> float:
    from environment.base.units import to_si

    try:
        value = to_si(text, unit)
    except ValueError as error:
        raise InputError(f"{option}: {error}") from None
    if not least <= value <= most:
        raise InputError(
            f"{option}: '{text}' is not from {least:g} to {most:g} {unit}. Give it with its unit."
        )
    return value


def _validated(model: Any, table: dict[str, Any], option: str = "") -> Any:
    """Return the settings, or the first complaint about them under the name of its option."""
    from pydantic import ValidationError

    try:
        return model.model_validate(table)
    except ValidationError as invalid:
        error = invalid.errors()[0]
        cause = error.get("ctx", {}).get("error")
        key = str(error["loc"][0]) if error["loc"] else getattr(cause, "key", "")
        place = f"{option} {key}".strip() if option else key and f"--{key.replace('_', '-')}"
        raise InputError(f"{place}{': ' * bool(place)}{cause or error['msg'].lower() + '.'}") from None


def _surface(text: str) -> Any:
    from environment.surface import Surface

    name, *settings = (part.strip() for part in text.split(","))
    pairs = (setting.partition("=") for setting in settings)
    return _validated(Surface, {"model": name} | {key.strip(): value for key, _, value in pairs}, "--surface")


def _from_mesh(path: Path, unit: str | None, mass_centre: str | None) -> tuple["Spacecraft", list[str]]:
    from environment.design.spacecraft import Spacecraft
    from environment.geometry.mesh import Mesh
    from environment.geometry.mesh_files import read_mesh

    if not path.is_file():
        raise InputError(f"{path}: there is no such file. Check the path.")
    if unit is None and read_mesh(path)[1] is None:
        raise InputError(f"{path}: the mesh file does not state its unit. Give it, such as --unit mm.")
    mesh = _validated(Mesh, {"file": path, "unit": unit})
    low, high = mesh.triangles().min(axis=(0, 1)), mesh.triangles().max(axis=(0, 1))
    centre = mass_centre.strip("[]() ").split(",") if mass_centre else (0.5 * (low + high)).tolist()
    if len(centre) != 3:
        raise InputError('--mass-centre: give three lengths, such as "0 mm, 0 mm, 150 mm".')
    mesh = _validated(Mesh, {"file": path, "unit": unit, "mass_centre": centre})
    mended = mesh.mended()
    caution = ""
    if not mass_centre:
        caution = ", the middle of the mesh's bounds. Give the true one with --mass-centre"
    elif ((mesh.mass_centre < low - 1e-9) | (mesh.mass_centre > high + 1e-9)).any():
        caution = ", which is OUTSIDE the mesh's bounds"
    notes = [
        f"{mended.read:,} triangles, {' × '.join(f'{side:.4g}' for side in high - low)} m. "
        f"{mended.turned:,} turned outward, {mended.dropped:,} dropped as empty or repeated, "
        f"{mended.two_sided:,} on open sheets.",
        f"Mass centre: ({', '.join(f'{round(part, 6) + 0.0:g}' for part in mesh.mass_centre)}) m{caution}.",
    ]
    notes += mesh.remarks()
    massless = {"mass": 1, "inertia": [1, 1, 1]}  # neither enters the loads
    return Spacecraft.model_validate({**massless, "surface": "sentman", "mesh": mesh}), notes


def _from_scenario(geometry: str, name: str | None) -> "Spacecraft":
    from swarm.scenario import find_scenario, load_scenario

    designs = load_scenario(find_scenario(geometry)).spacecraft
    if name is None and len(designs) == 1:
        return next(iter(designs.values()))
    if name is None or name not in designs:
        raise InputError(
            f"{geometry}: name one of its designs with --spacecraft. {suggest(name or '', designs)}"
        )
    return designs[name]

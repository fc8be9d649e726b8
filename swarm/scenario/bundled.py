"""The scenarios that ship with the product. They are data files of the `experiments` package."""

from pathlib import Path

from environment.base.errors import InputError, suggest

_FOLDER = Path(__file__).parents[2] / "experiments" / "scenarios"


def bundled_scenarios() -> dict[str, Path]:
    """Return the file of each bundled scenario, by name."""
    return {path.stem: path for path in sorted(_FOLDER.glob("*.toml"), key=lambda path: path.stem)}


def find_scenario(name: str | Path) -> Path:
    """Return the file with this path, or else the bundled scenario of this name, or else that of a run's folder."""
    path, bundled = Path(name), bundled_scenarios()
    if path.is_file():
        return path
    if str(name) in bundled:
        return bundled[str(name)]
    if (path / "scenario.toml").is_file():
        return path / "scenario.toml"
    raise InputError(
        f"{name}: there is no such file, and no such bundled scenario. {suggest(str(name), bundled)}"
    )

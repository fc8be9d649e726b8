"""Test the project with the lowest version that pyproject.toml allows of each dependency.

    python -m experiments.validation.lowest FOLDER [PYTEST ARGUMENTS]

It needs a checkout. FOLDER becomes a virtual environment, with a kernel cache of its own, and may be used again.
"""

import os
import re
import subprocess
import sys
import tomllib
import venv
from pathlib import Path

ROOT = Path(__file__).parents[2]

_BOUNDED = re.compile(r"([\w.-]+)>=([\d.]+)(?:,<[\d.]+)?")
_EACH_HELP = """
import pkgutil, sys
from experiments import cli
names = [found.name for found in pkgutil.iter_modules(cli.__path__) if not found.name.startswith("_")]
for arguments, status in [*(([name, "--help"], 0) for name in names), (["run"], 2)]:
    sys.argv[1:] = arguments
    try:
        cli.main()
    except SystemExit as stop:
        assert stop.code == status, arguments
"""


def lowest_requirements() -> list[str]:
    """Return each dependency of the product, pinned to its lower bound. One with no bound is an error."""
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    pins = []
    for requirement in (*project["dependencies"], *project["optional-dependencies"]["rl"]):
        if not (bounded := _BOUNDED.fullmatch(requirement)):
            raise ValueError(f"pyproject.toml: give '{requirement}' a lower bound.")
        pins.append(f"{bounded[1]}=={bounded[2]}")
    return pins


def main(arguments: list[str]) -> int:
    if not arguments or arguments[0].startswith("-"):
        sys.exit(__doc__)
    folder = Path(arguments[0]).resolve()
    if folder.exists() and any(folder.iterdir()) and not (folder / "kernels").is_dir():
        sys.exit(f"error: {folder} is in use for something else. Name a new folder.")
    (folder / "kernels").mkdir(parents=True, exist_ok=True)
    python = folder / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    if not python.exists():
        venv.create(folder, with_pip=True, symlinks=os.name != "nt")
    settings = os.environ | {"PYTHONPATH": str(ROOT), "NUMBA_CACHE_DIR": str(folder / "kernels")}
    wanted = [*lowest_requirements(), "hypothesis", "oem", "pytest", "--editable", "."]
    for command in (
        ["-m", "pip", "install", "--quiet", "--no-compile", "--only-binary=:all:", *wanted],
        ["-c", _EACH_HELP],
        ["-m", "pytest", *arguments[1:]],
    ):
        quiet = command[0] == "-c"
        done = subprocess.run([python, *command], cwd=ROOT, env=settings, capture_output=quiet, text=True)
        if done.returncode:
            print(done.stderr or "", end="", file=sys.stderr)
            return done.returncode
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))

"""Sets up aeroswarm in .venv beside this file, and runs it. It needs only Python 3.11 to 3.14.

python start.py            fly the main job: aeroswarm run sky-writing
python start.py test       run the tests; further arguments go to pytest
python start.py check      run ruff, mypy and import-linter
python start.py ARGS...    any aeroswarm command
"""

import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = ROOT / ".venv"
PROGRAMS = ENVIRONMENT / ("Scripts" if os.name == "nt" else "bin")
CHECKS = (["ruff", "check", "."], ["ruff", "format", "--check", "."], ["mypy"], ["lint-imports"])


def install(extras: str) -> None:
    """Install the project, unless that has been done for this pyproject.toml."""
    digest = hashlib.sha256(bytes(ROOT) + (ROOT / "pyproject.toml").read_bytes()).hexdigest()
    stamp = ENVIRONMENT / f"installed{extras}"
    if stamp.is_file() and stamp.read_text() == digest:
        return
    print(f"Installing into {ENVIRONMENT}. This takes a few minutes, once.", file=sys.stderr, flush=True)
    venv.create(ENVIRONMENT, with_pip=True, symlinks=os.name != "nt")
    if call(["python", "-m", "pip", "install", "--quiet", "--editable", f".{extras}"], ROOT):
        sys.exit("error: the installation failed. See pip's message above.")
    stamp.write_text(digest)


def call(command: list[str], folder: Path | None = None) -> int:
    with subprocess.Popen([str(PROGRAMS / command[0]), *command[1:]], cwd=folder) as process:
        while True:
            try:
                return process.wait()
            except KeyboardInterrupt:  # the program has had it too, and is finishing its files
                continue


def main(arguments: list[str]) -> int:
    if not (3, 11) <= sys.version_info < (3, 15):
        sys.exit("error: aeroswarm needs Python 3.11 to 3.14.")
    task = arguments[0] if arguments else "run"
    install("[test]" if task in ("test", "check") else "")
    if task == "test":
        return call(["python", "-m", "pytest", "-n", "2", "--dist", "loadfile", *arguments[1:]], ROOT)
    if task == "check":
        return max(call(check, ROOT) for check in CHECKS)
    return call(["aeroswarm", *(arguments or ["run", "sky-writing"])])


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))

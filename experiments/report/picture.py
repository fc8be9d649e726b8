"""A picture of a run's playback, taken by a headless browser."""

import os
import shutil
import subprocess
import tempfile
from pathlib import Path

from environment.base.errors import InputError, RunError

_NAMES = ("chromium", "chromium-browser", "google-chrome", "chrome")
_SIZE = "1200,480"
_PATIENCE = 120  # s
_OFFLINE = (
    "--headless",
    "--hide-scrollbars",
    "--no-first-run",
    "--no-proxy-server",
    "--disable-gpu",
    "--disable-quic",
    "--disable-sync",
    "--disable-background-networking",
    "--disable-component-update",
    "--host-resolver-rules=MAP * ^NOTFOUND",
)


def find_chromium() -> str | None:
    return next(filter(None, map(shutil.which, _NAMES)), None)


def chromium_command(program: str, profile: Path) -> list[str]:
    """Return the command for a headless browser that has a profile of its own, and cannot look up any host."""
    root = hasattr(os, "geteuid") and os.geteuid() == 0  # Chromium refuses to start its sandbox as root
    return [
        program,
        *_OFFLINE,
        f"--user-data-dir={profile}",
        *(["--no-sandbox"] if root else []),
    ]


def write_picture(report: Path, path: Path) -> None:
    """Save the report's opening view, beside two earlier moments, as a PNG file."""
    if path.suffix.lower() != ".png" or not path.parent.is_dir() or path.is_dir():
        raise InputError(f"--picture {path}: name a .png file in a folder that exists.")
    if 'id="stage"' not in report.read_text(encoding="utf-8"):
        raise InputError(f"{report.parent}: the run has no results to draw. Resume or repeat it.")
    if not (program := find_chromium()):
        raise InputError(f"--picture needs a browser on PATH. Install one of: {', '.join(_NAMES)}.")
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        draft = Path(scratch, "picture.png")
        command = chromium_command(program, Path(scratch, "profile"))
        command += [f"--window-size={_SIZE}", f"--screenshot={draft}", f"{report.resolve().as_uri()}#picture"]
        try:
            subprocess.run(command, capture_output=True, timeout=_PATIENCE, check=True)
            shutil.copyfile(draft, path)
        except (subprocess.SubprocessError, FileNotFoundError):
            raise RunError(f"{program} took no picture. Open {report}, and take one by hand.") from None

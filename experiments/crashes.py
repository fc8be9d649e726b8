"""Kill a run's processes at random, and compare its results with an undisturbed run's.

python -m experiments.crashes --kills 20
"""

import argparse
import hashlib
import json
import random
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Self

import psutil

from swarm.cluster.layout import Layout
from swarm.output.datasets import EVERY_DATASET
from swarm.output.results import open_run

VICTIMS = ("driver", "host", "environment")
SCENARIO = ("benchmark", "--set", "links.loss=0.2", "--set", "links.delay=20", "--set", "links.jitter=60")

_SEGMENTS = 20  # at the least, in a run that is saved as often as it can be
_KILLS_IN_A_RUN = 4
_LATEST_SHARE = 0.6  # of the run, so that it is still flying when the last kill comes
_LONGEST_WAIT = 900.0  # s, after which a command is taken to hang
_TIME_TO_VANISH = 20.0  # s for the processes that a command started to end after it
_SURVEY_EVERY = 0.5  # s between looks for those processes
_GLANCE = 0.01  # s between tests of a condition
_MOST_WORKERS = 3

_Actors = list[dict[str, Any]]  # as summary.json lists them


class Command:
    """The `aeroswarm` command in a process of its own, with a record of the processes that it has started."""

    def __init__(self, *words: object) -> None:
        self._log = tempfile.TemporaryFile("a+", encoding="utf-8")  # noqa: SIM115
        self.process = psutil.Popen(
            [sys.executable, "-m", "experiments", *map(str, words)],
            stdin=subprocess.DEVNULL,
            stdout=self._log,
            stderr=self._log,
            start_new_session=True,
        )
        self._offspring: set[psutil.Process] = set()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self.process.poll() is None:
            self.process.kill()
            self.process.wait()
        self._log.close()

    @property
    def output(self) -> str:
        self._log.seek(0)
        return self._log.read()

    def wait_until(self, condition: Callable[[], object]) -> bool:
        """Wait for the condition, and return False if the command ended first."""
        deadline, surveyed = time.monotonic() + _LONGEST_WAIT, 0.0
        while self.process.poll() is None:
            if (met := condition()) or time.monotonic() > surveyed + _SURVEY_EVERY:
                with suppress(psutil.Error):
                    self._offspring |= set(self.process.children(recursive=True))
                surveyed = time.monotonic()
            if met:
                return True
            if time.monotonic() > deadline:
                raise TimeoutError(f"the command hangs. It has said:\n{self.output}")
            time.sleep(_GLANCE)
        return False

    def finish(self) -> int:
        """Wait for the process to end, and return its exit status."""
        self.wait_until(lambda: False)
        return int(self.process.returncode)

    def kill_actor(self, pid: int) -> None:
        """Kill a process, which must be one that this command started."""
        next(process for process in self._offspring if process.pid == pid).kill()

    def survivors(self) -> list[psutil.Process]:
        """Return the processes that it started and that outlive it. Call this once it has ended."""
        deadline = time.monotonic() + _TIME_TO_VANISH
        while (alive := list(filter(_is_alive, self._offspring))) and time.monotonic() < deadline:
            time.sleep(_GLANCE)
        return alive


@dataclass
class Outcome:
    """What was done to one disturbed run, and how it fared."""

    kills: list[str] = field(default_factory=list)
    recoveries: int = 0  # that the run announced by itself
    resumes: int = 0
    survivors: int = 0
    status: int = -1
    fingerprints: dict[str, str] = field(default_factory=dict)


def fingerprints(folder: Path) -> dict[str, str]:
    """Return a hash of each file of each dataset, hidden ones included."""
    paths = sorted(path for name in EVERY_DATASET for path in (folder / name).glob("*"))
    return {
        f"{path.parent.name}/{path.name}": hashlib.sha256(path.read_bytes()).hexdigest() for path in paths
    }


def disturbed_run(
    scenario: Sequence[str],
    folder: Path,
    victims: Sequence[str],
    parts: int,
    pace: float,
    draws: random.Random,
) -> Outcome:
    """Kill each victim at a random moment. The run has that many `parts`, which take about `pace` seconds each.

    A checkpoint is written after every part, so that kills fall on those too.
    """
    outcome, words, actors = Outcome(), ["run", *scenario, "--out", folder], None
    moments = sorted(draws.uniform(0, _LATEST_SHARE * parts) for _ in victims)
    pending = list(zip(moments, victims, strict=True))
    while True:
        with Command(
            *words, "--workers", draws.randint(1, _MOST_WORKERS), "--checkpoint-every", 0
        ) as command:
            victim = None
            while pending and victim != "driver":
                moment, victim = pending.pop(0)
                if not (actors := _await_moment(command, folder, actors, moment, pace)):
                    break
                if victim == "driver":
                    command.process.kill()
                else:
                    command.kill_actor(
                        draws.choice([actor["pid"] for actor in actors if victim in actor["role"]])
                    )
                outcome.kills.append(victim)
            outcome.status = command.finish()
            outcome.survivors += len(command.survivors())
            outcome.recoveries += command.output.count("Going on from")
            if outcome.status > 0:
                print(command.output, file=sys.stderr)
        if outcome.status >= 0:
            outcome.fingerprints = fingerprints(folder) if folder.exists() else {}
            return outcome
        outcome.resumes, words = outcome.resumes + 1, ["resume", folder]


def _await_moment(
    command: Command, folder: Path, old_actors: _Actors | None, moment: float, pace: float
) -> _Actors | None:
    """Return the run's new actors once they are `moment` parts into it, or None if it ended first."""

    def actors() -> _Actors | None:
        with suppress(FileNotFoundError):
            return json.loads((folder / "summary.json").read_text(encoding="utf-8"))["actors"]
        return None

    if not command.wait_until(
        lambda: actors() not in (None, old_actors) and len(list(folder.glob("states/part-*"))) >= int(moment)
    ):
        return None
    time.sleep(moment % 1 * pace)
    return actors()


def _is_alive(process: psutil.Process) -> bool:
    with suppress(psutil.Error):
        return bool(process.is_running() and process.status() != psutil.STATUS_ZOMBIE)
    return False


def study(scenario: Sequence[str], kills: int, seed: int, folder: Path) -> bool:
    """Print what happened, and return whether every kill was made and survived."""
    with Command("run", *scenario, "--out", folder / "undisturbed") as command:
        if command.finish():
            raise RuntimeError(f"the undisturbed run failed:\n{command.output}")
    expected = fingerprints(folder / "undisturbed")
    summary = open_run(folder / "undisturbed").summary
    pace = summary["timings"]["wall_s"] / _SEGMENTS
    has_environment_actor = Layout.of(summary["satellites"], 1).has_environment_actor
    kinds = [kind for kind in VICTIMS if has_environment_actor or kind != "environment"]
    draws, passed, made = random.Random(seed), True, 0
    victims = [kinds[index % len(kinds)] for index in range(kills)]
    draws.shuffle(victims)
    for first in range(0, kills, _KILLS_IN_A_RUN):
        chosen = victims[first : first + _KILLS_IN_A_RUN]
        outcome = disturbed_run(scenario, folder / f"run-{first}", chosen, _SEGMENTS, pace, draws)
        same, made = outcome.fingerprints == expected, made + len(outcome.kills)
        print(
            f"Killed {', '.join(outcome.kills)}: {outcome.recoveries} recoveries, {outcome.resumes} resumes, "
            f"{len(expected)} files {'the same' if same else 'DIFFERENT'}, {outcome.survivors} processes left.",
            flush=True,
        )
        survived = outcome.recoveries + outcome.resumes == len(chosen)
        passed &= same and survived and outcome.status == 0 and not outcome.survivors
    print(f"{made} of {kills} kills made: {'passed' if passed else 'FAILED'}.")
    return passed


def main() -> int:
    parser = argparse.ArgumentParser(
        prog="python -m experiments.crashes", description=__doc__.splitlines()[0]
    )
    parser.add_argument("--kills", type=int, default=20)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--duration", default="12 h", help="of each run")
    parser.add_argument("--satellites", type=int, default=100, help="from 1,000 on, scribes take part")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        changes = f"duration={arguments.duration}", f"satellites.fleet.count={arguments.satellites}"
        scenario = (*SCENARIO, *(word for change in changes for word in ("--set", change)))
        return 0 if study(scenario, arguments.kills, arguments.seed, Path(name)) else 1


if __name__ == "__main__":
    sys.exit(main())

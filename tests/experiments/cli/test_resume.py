"""As a person at a terminal would."""

import os
import shlex
import signal

import pytest

from experiments.crashes import Command, fingerprints
from swarm.driver.runner import run_scenario
from swarm.scenario import find_scenario, load_scenario


@pytest.mark.parametrize(("number", "workers"), [(signal.SIGINT, 1), (signal.SIGTERM, 0)])
def test_an_interrupted_run_says_how_to_go_on_and_leaves_no_process(number, workers, tmp_path):
    folder = tmp_path / "my run"
    settings = ("--set", "satellites.fleet.count=10", "--set", "duration=12 h", "--checkpoint-every", 0)
    with Command("run", "benchmark", *settings, "--out", folder, "--workers", workers) as command:
        assert command.wait_until(lambda: any(folder.glob("checkpoints/segment-*"))), command.output
        os.killpg(command.process.pid, number)
        assert (command.finish(), command.survivors()) == (1, [])
        assert "Traceback" not in command.output
        advice = command.output.splitlines()[-1]
    words = shlex.split(advice.removeprefix("Interrupted. To go on: aeroswarm"))
    assert words == ["resume", str(folder), *["--workers", "1"] * workers]
    if workers:
        with Command("report", folder) as command:
            assert command.finish() == 0 and (folder / "report.html").exists(), command.output
        return
    with Command(*words) as command:
        assert command.finish() == 0 and "Resuming from the checkpoint at" in command.output, command.output
    scenario = load_scenario(find_scenario("benchmark"), {"satellites.fleet.count": 10, "duration": "12 h"})
    assert fingerprints(folder) == fingerprints(run_scenario(scenario, tmp_path / "whole").folder)

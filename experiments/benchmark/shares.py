"""Where a run's time goes, by how each part of the work scales with more hosts."""

import tempfile
import time
from collections import defaultdict
from collections.abc import Callable
from pathlib import Path
from typing import Any

import swarm
from swarm.driver.recorder import Recorder
from swarm.setup.mission import Mission
from swarm.simulation.embedded import EmbeddedEngine
from swarm.simulation.host import Host


def cpu_shares(count: int) -> dict[str, float]:
    """CPU seconds for each satellite and attitude step of `benchmark`, leaving out the first half of the run."""
    mission = Mission(swarm.load("benchmark", {"satellites.fleet.count": count, "duration": "1 h"}))
    engine, clock = EmbeddedEngine(mission, None), mission.clock
    spent: dict[str, float] = defaultdict(float)

    def timing(name: str, function: Callable[..., Any]) -> Callable[..., Any]:
        def timed(*arguments: Any) -> Any:
            started = time.thread_time()
            result = function(*arguments)
            spent[name] += time.thread_time() - started
            return result

        return timed

    idle = Host(mission, 0, 1).radio  # a host of one satellite pays only for hearing the whole swarm
    assert idle
    listen = timing("every host again", idle.hear)
    gather = engine.gather

    def gather_twice(window: int) -> Any:
        listen(clock.time(window), *gather(window))
        return gather(window)

    engine.advance, engine.gather = timing("environment", engine.advance), gather_twice  # type: ignore[method-assign]
    with tempfile.TemporaryDirectory() as folder:
        recorder = Recorder(mission, Path(folder))
        recorder.begin()
        for segment in range(clock.segments):
            if segment == clock.segments // 2:
                spent.clear()
            report = timing("hosts", engine.host.fly)(segment, engine)
            timing("driver", recorder.record)(segment, report, clock.windows)
    spent["hosts"] -= spent["environment"] + 2 * spent["every host again"]
    steps = count * clock.ticks * (clock.windows - clock.windows_of(clock.segments // 2).start)
    return {name: seconds / steps for name, seconds in spent.items()}

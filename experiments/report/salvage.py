"""A report reads whatever a run's folder holds, however the run ended."""

from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from environment.base.errors import InputError
from environment.base.wording import say_time
from environment.compute.kernels import Array
from experiments.report.outline import read_outline
from swarm.analysis.figures import headline_figures
from swarm.analysis.verdict import verdict
from swarm.output.datasets import EVERY_DATASET
from swarm.output.ledger import damage_error
from swarm.output.results import Results
from swarm.scenario import Scenario

Columns = dict[str, Array]

_SWARM = (
    "time_s",
    "flying",
    "in_formation",
    "slot_conflicts",
    "worst_error_m",
    "closest_m",
    "image_angle_rad",
)
_ENDINGS = {
    "running": "The run has not finished: it is still going, or was killed.",
    "interrupted": "The run was interrupted.",
    "failed": "The run failed.",
}


class Salvage(Results):
    """Results that hold only the parts that were whole on opening. Datasets may be of unequal length, or empty."""

    def __init__(self, folder: Path) -> None:
        super().__init__(folder)
        self.outline = read_outline(folder)
        self.damaged: list[Path] = []
        self._whole: dict[str, list[Path]] = {}
        for name in EVERY_DATASET:
            self._whole[name], damaged = self._ledger.inspect(name)
            self.damaged += damaged
        if not self._ledger.is_sound(roster := folder / "satellites.parquet"):
            raise damage_error(folder, [roster])

    def parts(self, dataset: str) -> list[Path]:
        return self._whole[dataset]

    @cached_property
    def scenario(self) -> Scenario:
        """This is the outline's scenario, so that nothing which is handed these results runs the user's code."""
        if not self.outline.scenario:
            raise InputError(f"{self.folder / 'scenario.toml'}: this cannot be read. Restore it.")
        return self.outline.scenario

    @cached_property
    def swarm(self) -> Columns:
        """These are the columns of the dataset `swarm` that a report draws on."""
        return self.columns("swarm", *_SWARM) if self.parts("swarm") else dict.fromkeys(_SWARM, np.empty(0))

    @property
    def times(self) -> Array:
        return self.swarm["time_s"]

    def places_of(self, numbers: Array) -> Array:
        """Return, for each satellite of the run, its index among these numbers, or -1."""
        places = np.full(len(self.satellites), -1)
        places[numbers] = np.arange(len(numbers))
        return places

    def stream(
        self, dataset: str, names: Sequence[str], samples: Iterable[int] | None = None
    ) -> Iterator[Columns]:
        """Yield these columns and `time_s`, a part at a time. Given `samples`, skip the parts that hold none."""
        parts = self.parts(dataset)
        if samples is not None:
            wanted = self.times[list(samples)]
            parts = [part for part in parts if _may_hold(part, wanted)]
        for part in parts:
            try:
                table = pq.ParquetFile(part).read(["time_s", *names], use_threads=False)
                columns = {name: table[name].to_numpy() for name in ("time_s", *names)}
            except (OSError, KeyError, pa.ArrowException):
                raise InputError(f"{part}: this file is damaged. Remove it to report on the rest.") from None
            if len(table):
                yield columns

    def by_sample(self, dataset: str, names: Sequence[str], samples: Array) -> Iterator[tuple[int, Columns]]:
        """Yield the rows of each of `samples` in turn, with its index among them."""
        wanted = self.times[samples]
        for part in self.stream(dataset, names, samples):
            starts, stops = (np.searchsorted(part["time_s"], wanted, side) for side in ("left", "right"))
            for index in np.flatnonzero(stops > starts).tolist():
                yield index, {name: part[name][starts[index] : stops[index]] for name in names}


def _may_hold(part: Path, times: Array) -> bool:
    metadata = pq.read_metadata(part)
    column = metadata.schema.names.index("time_s")
    spans = [metadata.row_group(group).column(column).statistics for group in range(metadata.num_row_groups)]
    return any(span is None or np.any((span.min <= times) & (times <= span.max)) for span in spans)


def completed_summary(run: Salvage) -> dict[str, Any]:
    """Return the summary, with figures and a verdict for what was flown. If the run ended badly, that comes first."""
    summary, scenario = run.summary, run.outline.scenario
    status = summary.get("status")
    relayed = ("routes",) if scenario and scenario.formation and scenario.links.hops > 1 else ()
    whole = len(run.times) and all(
        run.parts(name) for name in ("states", "links", "graph", "events", *relayed)
    )
    if scenario and whole and (status == "running" or "verdict" not in summary):
        figures = headline_figures(run, scenario)
        summary |= {"verdict": verdict(figures, scenario), **figures}
    sentences, remarks = list(summary.get("verdict", ())), list(summary.get("remarks", ()))
    if status != "complete":
        planned = f" of {say_time(scenario.duration)}" if scenario else ""
        reached = f"This shows the first {say_time(run.times[-1])}{planned}." if len(run.times) else ""
        error = [f"The error was: {summary['error']}"] if summary.get("error") else []
        ending = _ENDINGS.get(str(status), f"The run's status is '{status}'.")
        sentences = [f"{ending} {reached or 'It has written no results.'}", *error, *sentences]
    if not scenario:
        remarks.append("scenario.toml cannot be read, so the formation and the observer are left out.")
    if run.damaged:
        first = run.damaged[0].relative_to(run.folder).as_posix()
        remarks.append(
            f"Missing or damaged files are left out: {len(run.damaged)}, the first being {first}. "
            "`aeroswarm resume` mends them."
        )
        summary["status"] = "damaged"
    return summary | {"verdict": sentences, "remarks": remarks}

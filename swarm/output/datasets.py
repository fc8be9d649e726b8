"""The Parquet datasets of a run's folder, and where their parts lie."""

from pathlib import Path

DATASETS = ("states", "control", "swarm", "links", "graph", "edges", "events")
"""Every run has these."""
EVERY_DATASET = (*DATASETS, "telemetry", "link_events", "routes")
"""With those that only some runs have."""


def part_path(folder: Path, dataset: str, segment: int) -> Path:
    return folder / dataset / f"part-{segment:06d}.parquet"

"""The Parquet datasets of a run's folder, and where their parts lie."""

from pathlib import Path

DATASETS = ("states", "control", "swarm", "links", "graph", "edges", "events")
"""Every run has these."""
EVERY_DATASET = (*DATASETS, "telemetry", "link_events", "routes")
"""These include the datasets that only some runs have."""
DRAFTS = ".drafts-"
"""How the name of a folder begins in which scribes leave parts for the driver, while the run flies."""


def part_path(folder: Path, dataset: str, segment: int) -> Path:
    """Return the path of a dataset's file for one segment of the run in `folder`."""
    return folder / dataset / f"part-{segment:06d}.parquet"

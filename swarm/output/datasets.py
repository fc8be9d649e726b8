"""The Parquet datasets of a run's folder, and where their parts lie."""

from pathlib import Path

DATASETS = ("states", "control", "swarm", "links", "graph", "edges", "events")


def part_path(folder: Path, dataset: str, segment: int) -> Path:
    return folder / dataset / f"part-{segment:06d}.parquet"

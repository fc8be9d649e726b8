"""One CSV file, with the rows and columns of the run's states, and each row's name and date."""

import csv
from pathlib import Path

from experiments.export.source import STATE, Source
from swarm.files.state_table import guarded

_NUMBERS = ("time_s", *STATE, "qx", "qy", "qz", "qw", "wx_rad_s", "wy_rad_s", "wz_rad_s")


def write(source: Source, path: Path) -> None:
    labels = [
        (guarded(name), guarded(group)) for name, group in zip(source.names, source.groups, strict=True)
    ]
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(("satellite", "name", "group", "epoch", "frame", *_NUMBERS))
        for satellites, numbers in source.batches(_NUMBERS):
            rows = zip(satellites.tolist(), source.dates(numbers[:, 0]), numbers.tolist(), strict=True)
            writer.writerows((index, *labels[index], f"{date}Z", "GCRF", *row) for index, date, row in rows)

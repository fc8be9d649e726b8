"""One CSV file, with the rows and columns of the run's states, and each row's name and date."""

import csv
from pathlib import Path

from experiments.export.source import BODY_RATE, QUATERNION, STATE, RunStates
from swarm.files.stated import guarded

_NUMBERS = ("time_s", *STATE, *QUATERNION, *BODY_RATE)


def write(source: RunStates, path: Path) -> None:
    """Write every state to the new file `path`."""
    labels = [
        (guarded(name), guarded(group)) for name, group in zip(source.names, source.groups, strict=True)
    ]
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(("satellite", "name", "group", "epoch", "frame", *_NUMBERS))
        for satellites, numbers in source.batches(_NUMBERS):
            rows = zip(satellites.tolist(), source.dates(numbers[:, 0]), numbers.tolist(), strict=True)
            writer.writerows((index, *labels[index], f"{date}Z", "GCRF", *row) for index, date, row in rows)

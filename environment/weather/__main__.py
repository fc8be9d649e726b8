"""Renew the bundled table: `python -m environment.weather SW-All.csv [NEWER_FILE]...`."""

import sys
from pathlib import Path

import numpy as np

from environment.base.errors import InputError
from environment.compute.kernels import Records
from environment.weather import OBSERVED, TABLE, Weather, load_table, save_table
from environment.weather.celestrak import best_rows
from environment.weather.files import read_rows


def renewed(old: Records, new: Records) -> Records:
    """Return the new rows, and the old observations of days that they have not observed."""
    return best_rows(np.concatenate([new, old[old["kind"] == OBSERVED]]))


def main(names: list[str]) -> None:
    rows = load_table(TABLE) if TABLE.exists() else None
    for name in names:
        new = read_rows(Path(name))
        rows = new if rows is None else renewed(rows, new)
    if rows is None or not names:
        raise InputError(__doc__)
    save_table(TABLE, rows)
    weather = Weather.from_rows(str(TABLE), rows)
    print(f"{weather.source}: {weather.first} to {weather.last}")


if __name__ == "__main__":
    try:
        main(sys.argv[1:])
    except InputError as error:
        sys.exit(f"error: {error}")

"""A prediction as a CCSDS Orbit Ephemeris Message (502.0-B-2, KVN), with its covariance."""

from datetime import UTC, datetime

import numpy as np

from experiments.export.names import LONGEST_NAME, in_ascii
from swarm.estimation.forecast import Forecast
from swarm.files.record import OrbitRecord

_RTN = [2, 0, 1, 5, 3, 4]  # the rows of a forecast's covariance: radial, transverse and normal


def message(record: OrbitRecord, points: list[tuple[datetime, Forecast]]) -> str:
    """Return one satellite's message, with a state and a covariance at each moment, in km and km/s."""
    dates = [f"{moment:%Y-%m-%dT%H:%M:%S.%f}" for moment, _ in points]
    lines = [
        "CCSDS_OEM_VERS = 2.0",
        f"COMMENT Predicted from orbits up to {record.epoch:%Y-%m-%dT%H:%M:%S}",
        f"CREATION_DATE = {datetime.now(UTC):%Y-%m-%dT%H:%M:%S}",
        "ORIGINATOR = AEROSWARM",
        "",
        "META_START",
        f"OBJECT_NAME = {_in_ascii(record.name)}",
        f"OBJECT_ID = {_in_ascii(record.catalogue_id)}",
        "CENTER_NAME = EARTH",
        "REF_FRAME = GCRF",
        "TIME_SYSTEM = UTC",
        f"START_TIME = {dates[0]}",
        f"STOP_TIME = {dates[-1]}",
        "META_STOP",
        "",
    ]
    for date, (_, forecast) in zip(dates, points, strict=True):
        lines.append(" ".join([date, *(f"{value:.9f}" for value in forecast.state / 1e3)]))
    lines += ["", "COVARIANCE_START"]
    for date, (_, forecast) in zip(dates, points, strict=True):
        matrix = forecast.covariance[np.ix_(_RTN, _RTN)] / 1e6
        lines += [f"EPOCH = {date}", "COV_REF_FRAME = RTN"]
        lines += [" ".join(f"{value:.15e}" for value in row[: index + 1]) for index, row in enumerate(matrix)]
    return "\n".join([*lines, "COVARIANCE_STOP", ""])


def _in_ascii(text: str) -> str:
    return in_ascii(text)[:LONGEST_NAME].strip() or "UNKNOWN"

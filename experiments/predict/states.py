"""Each satellite's state and its uncertainty at one moment."""

from dataclasses import dataclass, field
from datetime import datetime, timedelta

import numpy as np

from environment.atmosphere import Atmosphere
from environment.base.errors import InputError
from environment.time import iso
from swarm.estimation.estimate import Estimate, estimate_fleet, recent, up_to
from swarm.estimation.forecast import Forecast, forecast_fleet
from swarm.files.orbits import Histories, OrbitRecord
from swarm.files.propagation import is_listed, state_at

REACH = timedelta(90)
"""The longest prediction. By then a low satellite's place round its orbit is all but unknown."""

_WIDEST = 0.1  # rad along the orbit: a larger error no longer lies along a straight line


@dataclass(frozen=True)
class Predicted:
    """One satellite's prediction. `forecast` is None if there is none, and `remarks` then say why."""

    record: OrbitRecord  # the last that was used
    forecast: Forecast | None = None
    estimate: Estimate | None = None
    remarks: list[str] = field(default_factory=list)


def predict_states(
    histories: Histories, atmosphere: Atmosphere, moment: datetime, blind: bool = False
) -> dict[str, Predicted]:
    """Predict from each satellite's records up to that nearest to `moment`.

    If `blind`, the weather after the last record of all is forecast from the weather before it.
    """
    used = {name: recent(up_to(history, moment)) for name, history in histories.items()}
    latest, common = max(history[-1].epoch for history in histories.values()), []
    if blind or _is_forecast(atmosphere, latest - timedelta(1)):
        atmosphere = atmosphere.known_at(latest, REACH.days + 2)
    predicted: dict[str, Predicted] = {}
    for name, history in used.items():
        if problem := _out_of_reach(history[-1], moment, atmosphere):
            predicted[name] = Predicted(history[-1], remarks=[problem])
    usable = {name: history for name, history in used.items() if name not in predicted}
    found = estimate_fleet(usable, atmosphere) if usable else {}
    estimates = {name: own for name, own in found.items() if isinstance(own, Estimate)}
    forecasts = found | forecast_fleet(estimates, atmosphere, {name: [moment] for name in estimates})
    if estimates:
        first = min(moment, *(own.track.records[0].epoch for own in estimates.values()))
        end = (
            latest - timedelta(1) if blind else max(moment, *(own.record.epoch for own in estimates.values()))
        )
        common = atmosphere.remarks(min(first, end), (end - min(first, end)).total_seconds())
    for name, result in forecasts.items():
        if isinstance(result, list):
            forecast, estimate = result[0], estimates[name]
            if estimate.record.satrec is None and is_listed(histories[name], moment):
                forecast = forecast._replace(state=np.concatenate(state_at(histories[name], moment)))
            remarks = [*estimate.remarks, *common]
            if forecast.sigma_along > _WIDEST * estimate.track.means[-1].axis:
                remarks.append(
                    "An uncertainty of over 6° lies along the orbit's arc, not along a straight line."
                )
            predicted[name] = Predicted(estimate.record, forecast, estimate, remarks)
        else:
            predicted[name] = Predicted(used[name][-1], remarks=[str(result)])
    return {name: predicted[name] for name in histories}


def _is_forecast(atmosphere: Atmosphere, moment: datetime) -> bool:
    try:
        return bool(atmosphere.remarks(moment, 0.0))
    except InputError:  # each satellite that needs this day is refused later
        return False


def _out_of_reach(record: OrbitRecord, moment: datetime, atmosphere: Atmosphere) -> str | None:
    first, last = sorted((record.epoch, moment))
    start = f"{record.source}: {record.name}"
    if last - first > REACH:
        return (
            f"{start}: its nearest orbit is {(last - first) / timedelta(1):.0f} days from {iso(moment)}, and the "
            f"limit is {REACH.days}. Choose a nearer date, or fetch orbits of that date."
        )
    if planned := [when for when in record.manoeuvres if first <= when < last]:
        return f"{start}: it has a manoeuvre at {iso(planned[0])}. Give a state from after that."
    try:
        atmosphere.remarks(first, (last - first).total_seconds())
    except InputError as error:
        return str(error)
    return None

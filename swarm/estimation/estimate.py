"""Each satellite's state and drag at its last record."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np

from environment.atmosphere import Atmosphere, midnight
from environment.averaged import AveragedDrag
from environment.base.errors import InputError
from environment.compute.kernels import Array
from environment.constants import DAY
from environment.elements import Elements
from environment.truth.actor import EnvironmentSettings
from swarm.estimation.air import AirError, shared_error
from swarm.estimation.filter import FAR, LASTING, NEAR, SLOW, Belief, Prior, filtered
from swarm.estimation.track import Track, fall_at, track_of, unit_falls
from swarm.estimation.vacuum import real_vacuum
from swarm.files.record import OrbitRecord

RECENT = timedelta(30)
"""How much of a history is used, unless the user says."""
SHORT = 3.0
"""Days. A history under this has seen too little of the air's changes to average them out."""
SPREADS = {"fitted": 0.5, "stated": 0.25, "design": 0.25, "B*": 0.2, "assumed": 1.0}
"""For each source of the first guess of drag, its standard deviation as a share of it."""

_TYPICAL = 0.02  # m²/kg: the middle of the 0.005 to 0.06 that small satellites show
_LEAST_FALL = 30.0  # m; an element set's mean axis is not much surer
_LIKELY = 0.5  # the chance of a manoeuvre from which the user is told of it


@dataclass(frozen=True)
class Estimate:
    """What one satellite's history says. `basis`, a key of `SPREADS`, is where most of its drag comes from."""

    track: Track
    falls: Array  # m: the change of axis up to each record, had Cd A / m been 1 m²/kg
    belief: Belief
    prior: Prior
    basis: str
    air: AirError | None  # what the fleet shows, on the time of `track`; `falls` and `belief` allow for it

    @property
    def record(self) -> OrbitRecord:
        return self.track.records[-1]

    @property
    def drag(self) -> float:
        """Cd A / m now, in the air as it is modelled."""
        return self.belief.drag * (float(self.air.factor_at(self.track.times[-1])) if self.air else 1.0)

    @property
    def days(self) -> float:
        """The length of the history that was used."""
        return float(self.track.times[-1] - self.track.times[0]) / DAY

    @property
    def doubt(self) -> str | None:
        """Why the satellite may not go on as the estimate has it, if its last records give cause."""
        belief, parts = self.belief, [LASTING, SLOW]
        if any(moment >= self.track.records[0].epoch for moment in self.record.manoeuvres):
            return "its file lists a manoeuvre"
        if belief.unsettled > _LIKELY:
            return "its history ends in a manoeuvre, or in a bad record"
        if belief.drag < -np.sqrt(belief.covariance[np.ix_(parts, parts)].sum()):
            return "its orbit is rising, as in a manoeuvre under low thrust"
        return None

    @property
    def remarks(self) -> list[str]:
        """What the user should know before trusting a prediction from this."""
        name, remarks = self.record.name, []
        if self.doubt:
            remarks.append(f"{name}: {self.doubt}, so the prediction is doubtful. Fetch newer orbits.")
        elif self.belief.burned > _LIKELY:
            remarks.append(
                f"{name}: its history holds a manoeuvre, or a jump like one. The prediction allows for no more."
            )
        if self.days < SHORT:
            remarks.append(
                f"A history of under {SHORT:g} days is too short to measure drag well, so the uncertainty is "
                "wide. Give a week or more of each satellite's orbits."
            )
        return remarks


def up_to(history: list[OrbitRecord], moment: datetime) -> list[OrbitRecord]:
    """Return the records up to the one that is nearest to `moment`."""
    return history[: 1 + min(range(len(history)), key=lambda row: abs(history[row].epoch - moment))]


def recent(history: list[OrbitRecord], span: timedelta = RECENT) -> list[OrbitRecord]:
    """Return the records within `span` of the last one, or the last two if they are under three spans apart."""
    kept = [record for record in history if history[-1].epoch - record.epoch <= span]
    return history[-2:] if len(kept) < 2 and history[-1].epoch - history[-2:][0].epoch < 3 * span else kept


def estimate_fleet(
    histories: Mapping[str, list[OrbitRecord]],
    atmosphere: Atmosphere,
    world: EnvironmentSettings | None = None,
    design: Callable[[Elements], float] | None = None,
    for_months: bool = False,
) -> dict[str, Estimate | InputError]:
    """Estimate each satellite, or give the error that prevents it.

    States are moved in `world`, which has no air. `design` gives Cd A / m for records that say nothing of it.
    An estimate `for_months` is one for a lifetime. It rests on the satellite's own records alone.
    """
    epoch = midnight(max(history[-1].epoch for history in histories.values()))
    drag, found, tracks = AveragedDrag(atmosphere, epoch), dict[str, Estimate | InputError](), {}
    for name, history in histories.items():
        first, last = history[0], history[-1]
        try:
            # This raises an error if the weather of those days is not known.
            atmosphere.remarks(first.epoch, (last.epoch - first.epoch).total_seconds())
            tracks[name] = track_of(history, epoch, world or real_vacuum())
        except InputError as error:
            found[name] = InputError(f"{last.source}: {name}: {error}")
    modelled = unit_falls(drag, list(tracks.values()))
    air = None if for_months else shared_error(list(tracks.values()), modelled)
    for (name, track), own in zip(tracks.items(), modelled, strict=True):
        shared = air if air and track.slots.start >= air.first else None
        falls = shared.applied(track, own) if shared else own
        at_records = fall_at(track, falls, track.times)
        guess, basis = _first_guess(track, at_records, drag, design)
        if shared and basis == "B*":
            guess /= float(shared.factor_at(track.times[-1] - DAY))
        prior = Prior(guess, SPREADS[basis] * guess, current=basis == "B*")
        belief = filtered(track, falls, prior, bool(shared), FAR if for_months else NEAR)
        found[name] = Estimate(track, at_records, belief, prior, basis, shared)
    return {name: found[name] for name in histories}


def _first_guess(
    track: Track, falls: Array, drag: AveragedDrag, design: Callable[[Elements], float] | None
) -> tuple[float, str]:
    """Return Cd A / m from the best source that the records offer, and that source's key in `SPREADS`."""
    last = track.records[-1]
    if fitted := _from_fall(track, falls):
        return fitted, "fitted"
    if last.mass and last.drag_area and last.drag_coefficient:
        return last.drag_area * last.drag_coefficient / last.mass, "stated"
    if implied := _from_drag_term(track, drag):
        return implied, "B*"
    return (design(track.means[-1]), "design") if design else (_TYPICAL, "assumed")


def _from_fall(track: Track, falls: Array) -> float | None:
    """Return the median slope of the axis against the unit fall, if it clearly falls over a day or more.

    Slopes between records a day or two apart are used, so that neither bad records nor a burn move it.
    """
    later = np.searchsorted(track.times, track.times + 0.95 * DAY)
    starts = np.flatnonzero(later < len(later))
    expected = falls[later[starts]] - falls[starts]
    if not len(starts) or not (expected < 0.0).all():
        return None
    slope = float(np.median((track.axes[later[starts]] - track.axes[starts]) / expected))
    return slope if slope * (falls[0] - falls[-1]) > _LEAST_FALL else None


def _from_drag_term(track: Track, drag: AveragedDrag) -> float | None:
    """Return the drag that gives the decay of the last element set's B* in SGP4, if that is positive.

    B* itself is no ballistic coefficient, since it also makes up for SGP4's fixed atmosphere.
    """
    satrec, minutes = track.records[-1].satrec, 10.0
    if satrec is None or satrec.sgp4_tsince(minutes)[0]:
        return None
    later = satrec.am
    satrec.sgp4_tsince(0.0)
    observed = (later - satrec.am) * 1e3 * satrec.radiusearthkm / (60.0 * minutes)
    past = (-(np.arange(8) + 0.5) * DAY / 4).tolist()  # an element set is fitted to the days before its epoch
    rates = [drag.rates(track.times[-1] + time, drag.coast(track.means[-1], time)).axis for time in past]
    return observed / float(np.mean(rates)) if observed < 0.0 and np.mean(rates) < 0.0 else None

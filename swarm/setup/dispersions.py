"""What a scenario's dispersions come to for one seed: the true scenario, and each satellite as it was built."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from pydantic import ValidationError

from environment.base.draws import generator
from environment.base.units import to_si
from environment.compute.kernels import Array
from environment.design.spacecraft import Spacecraft
from swarm.scenario import Scenario
from swarm.scenario.complaints import Source
from swarm.scenario.dispersions import Dispersion, Target, find_target

_OF_A_BODY = ("mass", "inertia", "drag_scale", "mass_centre")
_DRAG_COEFFICIENT = ("surface", "cd")
_SOFTWARE_OF_A_GROUP = ("attitude_law", "navigation", "onboard_atmosphere", "pointing", "high_drag")
_INSIDE = 0.6180339887
"""A quantile that gives no round number, to find the keys that must be whole multiples of another."""


@dataclass(frozen=True)
class Distribution:
    """A dispersion in SI. A normal one has a `sigma`, and a uniform one a `span`."""

    entry: Dispersion
    target: Target
    sigma: Array | None
    span: tuple[Array, Array] | None

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of the random numbers in one draw. A tensor takes one, so that it stays that of a possible body."""
        shape = self.target.value.shape
        return (1, 1) if len(shape) == 2 else shape

    def at(self, quantiles: Array | float, centre: Array) -> Array:
        """Return the values below which these shares of the draws lie."""
        from scipy.special import ndtr, ndtri

        if self.span:
            low, high = self.span
            if self.target.whole:
                return np.minimum(np.floor(low + quantiles * (high + 1 - low)), high)
            return low + quantiles * (high - low)
        tail = ndtr(-self.entry.cut)
        values = centre + self.sigma * ndtri(tail + quantiles * (1 - 2 * tail))
        return np.rint(values) if self.target.whole else values

    def draw(self, seed: int, count: int, centre: Array) -> Array:
        """Return `count` rows of draws. A row depends on the seed, the key and its own number alone."""
        random = generator(seed, f"dispersion of {self.entry.key} per {self.entry.per}")
        return self.at(random.random((count, *self.shape)), centre)


class Dispersions:
    """A scenario's dispersions, each checked over its whole range, and the draws for each run."""

    def __init__(self, scenario: Scenario) -> None:
        self._nominal = scenario
        self._all: list[Distribution] = []
        for index, entry in sorted(enumerate(scenario.dispersions or ()), key=lambda pair: pair[1].per):
            with scenario.blaming(f"dispersions.{index}.key"):
                target = find_target(scenario, entry.key)
                self._check_key(entry, target)
            with scenario.blaming(f"dispersions.{index}.{'uniform' if entry.uniform else 'sigma'}"):
                self._all.append(_in_si(entry, target))
                self._check_range(self._all[-1])
        self._of_runs = [one for one in self._all if one.entry.per == "run"]
        self.change_scenario = any(not one.target.is_flaw for one in self._of_runs)
        """Whether each seed has a true scenario of its own."""

    def of_run(self, seed: int) -> dict[str, Array]:
        """Return the values that are drawn once for the run, by key."""
        return {one.entry.key: one.draw(seed, 1, one.target.value)[0] for one in self._of_runs}

    def scenarios(self, seed: int) -> tuple[Scenario, Scenario]:
        """Return the scenario as it truly is, and as software is told it. Neither has dispersions."""
        drawn = self.of_run(seed)
        true = [(one.target, drawn[one.entry.key]) for one in self._of_runs]
        told = [(target, value) for target, value in true if not self._is_hidden(target)]
        try:
            return self._with(true, seed), self._with(told, seed)
        except ValueError as error:
            message = f"the draws of seed {seed} do not go together ({error}) Narrow them."
            raise self._nominal.source.error("dispersions", message) from None

    def of_satellites(self, seed: int, counts: Mapping[str, int]) -> dict[str, Array]:
        """Return each key's value for each satellite of groups of these sizes, or NaN where it is another group's."""
        drawn, count, columns = self.of_run(seed), sum(counts.values()), {}
        for one in self._all:
            centre = drawn.get(one.entry.key, one.target.value)
            if one.entry.per == "satellite":
                values = one.draw(seed, count, centre)
            else:
                values = np.repeat(centre[None], count, axis=0)
            concerned = [self._concerns(one.target.path, group) for group in counts]
            values[~np.repeat(concerned, list(counts.values()))] = np.nan
            columns[one.entry.key] = values
        return columns

    def as_built(
        self, columns: Mapping[str, Array], group: str, design: Spacecraft, rows: slice
    ) -> dict[tuple[str, ...], Array]:
        """Return those rows of `of_satellites` that the true scenario lacks, by their path in the design or group."""
        built: dict[tuple[str, ...], Array] = {}
        for one in self._all:
            path, values = one.target.path[2:], columns[one.entry.key][rows]
            if (one.entry.per == "satellite" or one.target.is_flaw) and self._concerns(
                one.target.path, group
            ):
                if path == _DRAG_COEFFICIENT:  # the air's force is in proportion to it
                    path, values = ("drag_scale",), values / design.surface.cd  # type: ignore[attr-defined]
                built[path] = values * built.get(path, 1.0)
        return built

    def _concerns(self, path: tuple[str, ...], group: str) -> bool:
        """Return whether a key applies to the satellites of a group."""
        owners = {"satellites": group, "spacecraft": self._nominal.satellites[group].spacecraft}
        return path[0] not in owners or path[1] == owners[path[0]]

    def _is_hidden(self, target: Target) -> bool:
        """Return whether software is kept from knowing the drawn value.

        A setting of the software itself, a count or a step has no nominal value apart from the true one.
        """
        path = target.path
        if target.whole or path == ("links", "period"):
            return False
        if path[0] == "satellites":
            return path[2] not in _SOFTWARE_OF_A_GROUP
        return path[0] in ("spacecraft", "environment", "links", "faults")

    def _check_key(self, entry: Dispersion, target: Target) -> None:
        path, scenario = target.path, self._nominal
        if not any(self._concerns(path, group) for group in scenario.satellites):
            raise ValueError(f"no group flies the spacecraft '{path[1]}'. Name one that is flown.")
        for other in self._all:
            shared = min(len(path), len(other.target.path))
            on_top = other.target.path == path and other.entry.per != entry.per and not entry.uniform
            if path[:shared] == other.target.path[:shared] and not on_top:
                raise ValueError(
                    f"'{other.entry.key}' is already dispersed. Give a key once, or once for the run "
                    "and once with a sigma for each satellite."
                )
        if entry.per == "run" or (path[0] == "satellites" and path[2] == "sensors"):
            return
        if path[0] == "spacecraft" and (path[2] in _OF_A_BODY or path[2:] == _DRAG_COEFFICIENT):
            return
        of_device = path[0] == "spacecraft" and path[2] == "devices"
        if of_device and path[4] in scenario.spacecraft[path[1]].devices[path[3]].varying_keys():
            return
        raise ValueError(
            f"'{entry.key}' cannot vary by satellite. Give per = \"run\", or choose a spacecraft's mass, "
            "inertia, drag_scale or mass_centre, a device's strength, or a group's sensors."
        )

    def _check_range(self, newest: Distribution) -> None:
        """Raise ValueError unless the scenario is sound at both ends of the range, and at one value within it."""
        target = newest.target
        for quantile in (0.0, 1.0, _INSIDE):
            value = target.value
            for one in self._all:
                value = one.at(quantile, value) if one.target.path == target.path else value
            try:
                if target.path[2:] == ("drag_scale",) and value < 0:
                    raise ValueError("drag cannot be negative.")
                self._with([(target, value)], self._nominal.seed)
            except ValueError as error:
                shown = " ".join([*(f"{number:.4g}" for number in np.ravel(value)), target.unit]).strip()
                remedy = "Narrow the range" if newest.span else "Lower sigma, or give uniform = [low, high]"
                raise ValueError(
                    f"it could draw {shown} for {newest.entry.key} ({error}) "
                    f"{'Try chosen values with a sweep instead' if quantile == _INSIDE else remedy}."
                ) from None

    def _with(self, values: Sequence[tuple[Target, Array]], seed: int) -> Scenario:
        """Return the nominal scenario with these values and this seed, checked again."""
        table = _editable(self._nominal.model_dump(exclude_none=True, exclude={"dispersions"}))
        for target, value in values:
            if not target.is_flaw:
                _put(
                    table, self._nominal, target.path, (value.astype(int) if target.whole else value).tolist()
                )
        try:
            scenario = Scenario.model_validate(table | {"seed": seed})
        except ValidationError as error:
            raise ValueError(str(Source().explain(error)).splitlines()[0].partition(": ")[2]) from None
        scenario._source = self._nominal.source
        return scenario


def _in_si(entry: Dispersion, target: Target) -> Distribution:
    def amount(given: float | str, relative: bool) -> Array:
        if not (relative and isinstance(given, str) and given.strip().endswith("%")):
            if target.value.ndim == 2:
                raise ValueError(f"{entry.key} varies as a whole. Give a percentage, or name one element.")
            return np.full(target.value.shape, to_si(given, target.unit))
        if not np.nan_to_num(target.value).any():
            raise ValueError(
                f"the scenario's {entry.key} is zero or absent. Give a quantity, not a percentage."
            )
        return to_si(given, "") * target.value

    if entry.uniform:
        # For a key that is itself a share, such as links.loss, "20%" is 0.2. A plain number above 1 is no share.
        is_share = not target.unit and not (np.abs(target.value) > 1.0).any()
        low, high = (amount(end, relative=not is_share) for end in entry.uniform)
        if low.sum() > high.sum() and (target.value >= 0).all():
            raise ValueError("the first value is above the second. Give [low, high].")
        return Distribution(entry, target, None, (low, high))
    assert entry.sigma is not None
    if np.isnan(target.value).any():
        raise ValueError(
            f"the scenario gives {entry.key} no value to draw around. Give it one, or use uniform."
        )
    if str(entry.sigma).strip().startswith(("-", "−")):
        raise ValueError(f"{entry.sigma} is negative. Give a standard deviation of 0 or more.")
    return Distribution(entry, target, amount(entry.sigma, relative=True), None)


def _editable(value: Any) -> Any:
    if isinstance(value, dict):
        return {name: _editable(item) for name, item in value.items()}
    return [_editable(item) for item in value] if isinstance(value, list | tuple) else value


def _put(table: Any, model: Any, path: Sequence[str], value: Any) -> None:
    """Set the value at a path. The `model` supplies any list or table on the way that its dump left out."""
    place: Any = int(path[0]) if isinstance(table, list) else path[0]
    if len(path) == 1:
        table[place] = value
        return
    inner = model[place] if isinstance(model, dict | tuple) else getattr(model, place)
    if isinstance(table, dict) and place not in table:
        table[place] = _editable(inner if isinstance(inner, tuple) else inner.model_dump(exclude_none=True))
    _put(table[place], inner, path[1:], value)


def mean_draws(columns: Mapping[str, Array]) -> dict[str, Any]:
    """Return each key's value for the summary, or its mean over the satellites if they differ."""
    means = {}
    for key, values in columns.items():
        own = values[~np.isnan(values).reshape(len(values), -1).any(axis=1)]
        means[key] = (own[0] if (own == own[0]).all() else own.mean(axis=0)).tolist()
    return means

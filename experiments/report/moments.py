"""The moments of a playback: which satellites and samples it has, and where each satellite is about the centre."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from environment.compute.kernels import Array
from environment.compute.rows import unit_rows
from experiments.report.salvage import Salvage

# These limits are chosen to keep a page under 15 MB, and quick to write.
MOST_SHOWN = 1000
_FEWEST_MOMENTS, _MOST_MOMENTS = 30, 1500
_MOST_POINTS = 180_000  # moments times satellites
_MOST_ROWS = 6_000_000  # that are read for them
_LOOKS = 6  # samples at which a large swarm is searched for its worst satellites
_WORST = 20  # satellites that are kept from each of those, and for each kind of event
_SAME_PLANE = 0.99  # the cosine of the angle, about 8°, within which orbits count toward the mean plane

STATE = ("x_m", "y_m", "z_m", "vx_m_s", "vy_m_s", "vz_m_s")
_ATTITUDE = ("qx", "qy", "qz", "qw")
_ERROR = ("error_along_m", "error_across_m", "error_up_m")


@dataclass(frozen=True)
class Moments:
    """The swarm at each moment. Arrays start [moment] or [moment, shown satellite], and are NaN with no state."""

    axes: Array  # the rows x, y and z of the swarm's orbital frame, in inertial axes
    radius: Array  # the distance of its origin from the Earth's centre
    positions: Array  # straight for an image; otherwise arc, across and height, curved along the orbit
    errors: Array  # from the slot
    attitudes: Array  # body to the satellite's own orbital frame


def choose_satellites(run: Salvage, figures: Mapping[str, Any]) -> Array:
    """Return the numbers of the satellites to draw.

    If there are too many, these are the closest pair, the farthest from their slots, the first with each kind of event,
    and an even spread of the rest.
    """
    count = len(run.satellites)
    if count <= MOST_SHOWN:
        return np.arange(count)
    chosen = [figures.get("closest_first"), figures.get("closest_second")]
    worst = np.nan_to_num(run.swarm["worst_error_m"]).argmax()
    looks = np.union1d(np.linspace(0, len(run.times) - 1, _LOOKS).astype(int), [worst])
    for _, rows in run.by_sample("control", ("satellite", "error_m"), looks):
        chosen += rows["satellite"][np.argsort(-rows["error_m"])[:_WORST]].tolist()
    struck: dict[str, dict[int, None]] = {}
    for part in run.stream("events", ("satellite", "kind")):
        for kind in set(part["kind"].tolist()):
            first = part["satellite"][part["kind"] == kind][:_WORST].tolist()
            if len(struck.setdefault(kind, {})) < _WORST:
                struck[kind] |= dict.fromkeys(first)
    chosen += [number for kind in sorted(struck) for number in struck[kind]]
    notable = np.unique([number for number in chosen if number is not None]).astype(int)
    others = np.setdiff1d(np.arange(count), notable)
    return np.union1d(notable, others[np.linspace(0, len(others) - 1, MOST_SHOWN - len(notable)).astype(int)])


def choose_samples(run: Salvage, shown: int, times: Iterable[float | None]) -> Array:
    """Choose an even spread of samples, the first at or after each of `times`, and those of least and worst error."""
    last, readable = len(run.times) - 1, max(_MOST_ROWS // len(run.satellites), _FEWEST_MOMENTS)
    most = min(_MOST_MOMENTS, _MOST_POINTS // shown, readable)
    marked = np.searchsorted(run.times, [time for time in times if time is not None]).tolist()
    errors = run.swarm["worst_error_m"]
    if not np.isnan(errors).all():
        marked += [np.nanargmin(errors), np.nanargmax(errors)]
    return np.union1d(np.arange(0, last, max(math.ceil(last / most), 1)), np.minimum([*marked, last], last))


def read_moments(run: Salvage, samples: Array, places: Array, shape: str) -> Moments:
    """Read the swarm at these samples. `places` has each satellite's index among those shown, or -1."""
    states = gather(run, "states", (*STATE, *_ATTITUDE), samples, places)
    errors = gather(run, "control", _ERROR, samples, places)
    position, velocity, attitude = np.split(states, [3, 6], axis=-1)
    flying = np.isfinite(states[..., 0])
    working = flying & np.isfinite(errors[..., 0])
    counted = np.where(working.any(axis=1, keepdims=True), working, flying)
    with np.errstate(invalid="ignore", divide="ignore"):
        if shape == "image":
            centre = _mean(position, counted)
            axes, radius = _orbital_axes(centre, _mean(velocity, counted)), np.linalg.norm(centre, axis=-1)
            offsets = (position - centre[:, None]) @ axes.mT
        else:
            axes, radius, offsets = _along_orbit(position, velocity, errors[..., 0], counted, shape)
        return Moments(axes, radius, offsets, errors, _relative(attitude, _orbital_axes(position, velocity)))


def gather(run: Salvage, dataset: str, names: tuple[str, ...], samples: Array, places: Array) -> Array:
    """Read columns of a dataset at the given samples, as [sample, place, column]."""
    values = np.full((len(samples), places.max() + 1, len(names)), np.nan)
    wanted = run.times[samples]
    for part in run.stream(dataset, ("satellite", *names), samples):
        rows = np.flatnonzero(places[part["satellite"]] >= 0)
        moments = np.minimum(np.searchsorted(wanted, part["time_s"][rows]), len(wanted) - 1)
        rows, moments = (array[wanted[moments] == part["time_s"][rows]] for array in (rows, moments))
        values[moments, places[part["satellite"][rows]]] = np.stack([part[name][rows] for name in names], -1)
    return values


def _mean(values: Array, counted: Array) -> Array:
    return np.sum(values, axis=1, where=counted[..., None]) / counted.sum(axis=1, keepdims=True)


def _orbital_axes(position: Array, velocity: Array) -> Array:
    up, normal = unit_rows(position), unit_rows(np.cross(position, velocity))
    return np.stack([np.cross(normal, up), normal, up], axis=-2)


def _along_orbit(
    position: Array, velocity: Array, ahead: Array, counted: Array, shape: str
) -> tuple[Array, Array, Array]:
    """Return axes, their origin's radius, and curvilinear offsets from it.

    A long swarm's centroid is not on its orbit, so the origin is the middle satellite's slot, or a ring's first.
    """
    rank = np.cumsum(counted, axis=1)
    anchor = np.arange(len(rank)), (rank > (0 if shape == "ring" else rank[:, -1:] // 2)).argmax(axis=1)
    momenta = np.cross(position, velocity)
    alike = counted & (np.vecdot(unit_rows(momenta), unit_rows(momenta[anchor])[:, None]) > _SAME_PLANE)
    normal = unit_rows(_mean(momenta, alike))
    forward = unit_rows(np.cross(normal, position[anchor]))
    up = np.cross(forward, normal)
    radius = _mean(np.linalg.norm(position, axis=-1, keepdims=True), alike)
    turn = np.nan_to_num(ahead[anchor])[:, None] / radius
    forward, up = np.cos(turn) * forward + np.sin(turn) * up, np.cos(turn) * up - np.sin(turn) * forward
    axes = np.stack([forward, normal, up], axis=1)
    x, y, z = np.moveaxis(position @ axes.mT, -1, 0)
    return axes, radius[:, 0], np.stack([radius * np.arctan2(x, z), y, np.hypot(x, z) - radius], axis=-1)


def _relative(attitude: Array, axes: Array) -> Array:
    """Return the body's x and z axes in the orbital frame, as six numbers."""
    x, y, z, w = np.moveaxis(attitude, -1, 0)
    nose = np.stack([1 - 2 * (y * y + z * z), 2 * (x * y + z * w), 2 * (x * z - y * w)], axis=-1)
    top = np.stack([2 * (x * z + y * w), 2 * (y * z - x * w), 1 - 2 * (x * x + y * y)], axis=-1)
    return np.concatenate([np.vecdot(axes, vector[..., None, :]) for vector in (nose, top)], axis=-1)

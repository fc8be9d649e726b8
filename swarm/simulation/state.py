"""All that a run needs to go on from between two segments, as named arrays that no block of satellites shows in.

`orbits` and `host.*` have a row for each satellite, and `fleet.<index>.*` for each of that fleet.
`comms.saving` describes `radio.*`.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from comms.counts import combined
from comms.saving import portion, unified
from environment.base.errors import InputError
from environment.compute.joining import joined
from environment.compute.kernels import Array
from swarm.setup.mission import Mission
from swarm.simulation.host import Host

State = dict[str, Array]
Pieces = dict[str, list[Array]]
"""A state whose arrays are each in runs of rows, which need not be joined in memory to be saved."""


@dataclass(frozen=True)
class Checkpoint:
    segment: int  # the first that is still to fly
    segment_every: int  # windows in a segment, which a later release might choose differently
    state: State


def host_state(mission: Mission, host: Host) -> Pieces:
    """Return one host's part. Most of it is live arrays, which hold good only until the host flies on."""
    parts = [{name: array} for name, array, _ in live_arrays(mission, host)]
    if host.radio:
        radio = host.radio.state()
        own_frames = radio["store"][:, host.first : host.last].swapaxes(0, 1)
        parts.append(prefixed("radio", unified({**radio, "store": own_frames})))
    return gathered(parts)


def gathered(parts: Iterable[Mapping[str, Array]]) -> Pieces:
    """Return the parts of neighbouring blocks, given in order, as one state. Only the radios' totals are copied."""
    pieces = defaultdict(list)
    for part in parts:
        for name, array in part.items():
            pieces[name].append(array)
    if "radio.counts" in pieces:
        pieces["radio.counts"] = [combined(joined(pieces["radio.counts"]))[None]]
    return dict(pieces)


def copied(pieces: Pieces) -> State:
    """Return a copy in whole arrays, which later flight does not change."""
    return {name: joined(arrays) for name, arrays in pieces.items()}


def share(mission: Mission, state: Mapping[str, Array], first: int, last: int) -> State:
    """Return what the host of satellites `first` to `last` needs, for `restore_host`."""
    own = {name: array[first:last] for name, array in state.items() if name.startswith("host.")}
    for index, fleet in enumerate(mission.fleets):
        rows = slice(max(first - fleet.first, 0), max(last - fleet.first, 0))
        own |= {name: array[rows] for name, array in state.items() if name.startswith(f"fleet.{index}.")}
    if "radio.counts" in state:
        own |= prefixed("radio", portion(under("radio", state), first, last))
    return own


def restore_host(mission: Mission, host: Host, own: Mapping[str, Array]) -> None:
    """Bring a new host to its `share` of a state."""
    for name, array, rows in live_arrays(mission, host):
        if name in own:
            copy_fields(array, own[name][rows], name)
    if host.radio:
        saved = under("radio", own)
        host.radio.restore(conformed(host.radio.state(), {**saved, "store": saved["store"].swapaxes(0, 1)}))


def conformed(fresh: Mapping[str, Array], saved: Mapping[str, Array]) -> State:
    """Return the saved arrays, whatever their length, with the names and record types of the fresh ones."""
    result = {}
    for name, array in fresh.items():
        old = saved.get(name, array)
        result[name] = array.copy() if array.shape == old.shape else np.zeros(old.shape, array.dtype)
        copy_fields(result[name], old, name)
    return result


def copy_fields(live: Array, saved: Array, name: str) -> None:
    """Copy by name, so that another release may order, add or drop fields. A new one keeps its first value."""
    if live.shape != saved.shape or bool(live.dtype.names) != bool(saved.dtype.names):
        raise InputError(
            f"the checkpoint's {name} has the shape {saved.shape}, and this release needs {live.shape}. "
            "Resume with the release that wrote it, which about.json in the checkpoint names."
        )
    if not live.dtype.names:
        live[...] = saved
    for field in set(live.dtype.names or ()) & set(saved.dtype.names or ()):
        copy_fields(live[field], saved[field], f"{name}.{field}")


def prefixed(prefix: str, arrays: Mapping[str, Array]) -> State:
    return {f"{prefix}.{name}": array for name, array in arrays.items()}


def under(prefix: str, arrays: Mapping[str, Array]) -> State:
    """Undo `prefixed`, and leave out the other names."""
    start = f"{prefix}."
    return {name.removeprefix(start): array for name, array in arrays.items() if name.startswith(start)}


def live_arrays(mission: Mission, host: Host) -> Iterator[tuple[str, Array, slice]]:
    """Yield each of a host's arrays with its name, and its rows among the host's own under that name."""
    for name, array in prefixed("host", host.arrays()).items():
        yield name, array, slice(None)
    for index, fleet in enumerate(mission.fleets):
        origin = max(fleet.first, host.first)
        for squad in host.squads:
            if fleet.first <= squad.first < fleet.first + fleet.count:
                for name, array in prefixed(f"fleet.{index}", squad.arrays()).items():
                    yield name, array, slice(squad.first - origin, squad.last - origin)

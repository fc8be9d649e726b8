"""How the newest packet of each satellite reached each other one."""

import math

import numpy as np

from environment.compute.kernels import Array, Records, fields, kernel, records

ROUTE = fields(time=float, receiver=int, sender=int, hops=int, latency=float, age=float)
"""At `time`, the newest packet of `sender` that `receiver` had was `age` old, and had taken `latency` to come."""

_NEWEST = fields(made=float, latency=float, hops=int)


class Routes:
    """The routes by which receivers `first` to `last` last heard each of the `count` satellites."""

    def __init__(self, count: int, first: int, last: int, timeout: float) -> None:
        self._first, self._timeout = first, timeout
        self.newest = records((last - first, count), _NEWEST)
        self.newest["made"] = -math.inf

    def read(self, time: float, pending: Records) -> None:
        """Take note of the packets that have arrived."""
        _read(self.newest, self._first, time, pending)

    def survey(self, time: float, on_air: Array) -> Records:
        """Return the routes of the packets that have not timed out, to the receivers that are `on_air`."""
        rows, senders = np.nonzero((self.newest["made"] >= time - self._timeout) & on_air[:, None])
        newest, routes = self.newest[rows, senders], records(len(rows), ROUTE)
        routes["time"], routes["receiver"], routes["sender"] = time, self._first + rows, senders
        routes["hops"], routes["latency"] = newest["hops"], newest["latency"]
        routes["age"] = time - newest["made"]
        return routes


@kernel
def _read(newest: Records, first: int, time: float, pending: Records) -> None:
    for entry in pending:
        route = newest[entry.receiver - first, entry.row % newest.shape[1]]
        if entry.arrives <= time and entry.made > route.made:
            route.made, route.latency, route.hops = entry.made, entry.arrives - entry.made, entry.hops

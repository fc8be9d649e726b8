"""The date and the Sun, as a satellite works them out from its clock and its own estimate of its orbit."""

from environment.compute.kernels import Records, inline
from environment.compute.vectors import put, subtract, unit
from environment.constants import DAY
from environment.sky import sun_at
from environment.sunlight import sunlit_share


@inline
def consult_almanac(satellites: Records, sky: Records, julian_epoch: float, now: Records) -> None:
    """Fill in `julian_date`, `sun` and `sunlit`."""
    sun = sun_at(sky[0], now[0].time)
    for index in range(len(satellites)):
        sat = satellites[index]
        sat.julian_date = julian_epoch + now[0].time / DAY
        put(sat.sun, unit(subtract(sun, sat.position)))
        sat.sunlit = sunlit_share(sat.position, sun)

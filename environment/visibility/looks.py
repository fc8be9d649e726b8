"""What an observer sees of a satellite at given moments."""

from datetime import datetime

import erfa
import numpy as np

from environment.compute.kernels import Array, Records, fields, records
from environment.constants import EARTH_FLATTENING, EARTH_RADIUS, EARTH_RATE
from environment.sky import exact_sky
from environment.visibility import Observer
from environment.visibility.brightness import area_needed, magnitude

CONDITIONS = ("in view", "sunlit", "Sun low", "clear of the Sun", "bright enough")

LOOK = fields(
    time=float,  # s since the epoch
    position=3,  # m; like every vector here, inertial
    velocity=3,
    site=3,  # m, the observer
    zenith=3,  # unit
    sun=3,  # m
    distance=float,  # m
    elevation=float,  # geometric: without refraction
    azimuth=float,  # from north through east
    sun_elevation=float,
    sun_separation=float,
    incidence=float,  # of sunlight on a mirror that is aimed at the observer
    magnitude=float,  # of that mirror, were it sunlit
    area_needed=float,  # m², for the observer's limit of magnitude
    met=np.dtype((bool, len(CONDITIONS))),
)

_SKY_SPACING = 6 * 3600.0  # s between the calls of ERFA's models


def look(observer: Observer, epoch: datetime, times: Array, positions: Array, velocities: Array) -> Records:
    """Return a `LOOK` for each time, with the satellite's state at that time."""
    looks = records(len(times), LOOK)
    looks["time"], looks["position"], looks["velocity"] = times, positions, velocities
    site, (east, north, zenith), sun = _surroundings(observer, epoch, times)
    looks["site"], looks["zenith"], looks["sun"] = site, zenith, sun
    sight = positions - site
    looks["distance"] = np.linalg.norm(sight, axis=1)
    looks["elevation"] = elevation = np.pi / 2 - _angle(sight, zenith)
    looks["azimuth"] = np.arctan2(np.vecdot(sight, east), np.vecdot(sight, north)) % (2 * np.pi)
    looks["sun_elevation"] = np.pi / 2 - _angle(sun - site, zenith)
    looks["sun_separation"] = _angle(sun - site, sight)
    looks["incidence"] = 0.5 * _angle(sun - positions, -sight)
    area = observer.reflector_area
    looks["magnitude"] = magnitude(
        area, observer.reflectivity, looks["distance"], elevation, looks["incidence"]
    )
    looks["area_needed"] = area_needed(area, looks["magnitude"], observer.magnitude)
    looks["met"].T[:] = (
        elevation > observer.least_elevation,
        _sees_sun(positions, sun),
        looks["sun_elevation"] < observer.most_sun_elevation,
        looks["sun_separation"] >= observer.least_sun_separation,
        looks["magnitude"] <= observer.magnitude,
    )
    return looks


def _surroundings(observer: Observer, epoch: datetime, times: Array) -> tuple[Array, Array, Array]:
    """Return the observer's position, their east, north and zenith, and the Sun's position; all inertial."""
    latitude, longitude = observer.latitude, observer.longitude
    east = np.array([-np.sin(longitude), np.cos(longitude), 0.0])
    zenith = erfa.s2c(longitude, latitude)
    site = erfa.gd2gce(EARTH_RADIUS, EARTH_FLATTENING, longitude, latitude, observer.height)
    x, y, z = np.array([site, east, np.cross(zenith, east), zenith]).T[:, :, None, None]
    nodes, node_of = np.unique(np.rint(times / _SKY_SPACING), return_inverse=True)
    sky = np.concatenate([exact_sky(epoch, node * _SKY_SPACING) for node in nodes])[node_of]
    since = (times - sky["time"])[:, None]
    cosine, sine, rows = np.cos(EARTH_RATE * since), np.sin(EARTH_RATE * since), sky["inertial_to_fixed"]
    turned = (x * cosine - y * sine) * rows[:, 0] + (x * sine + y * cosine) * rows[:, 1] + z * rows[:, 2]
    return turned[0], turned[1:], sky["sun"] + since * sky["sun_velocity"]


def _angle(a: Array, b: Array) -> Array:
    return np.arctan2(np.linalg.norm(np.cross(a, b), axis=-1), np.vecdot(a, b))


def _sees_sun(positions: Array, sun: Array) -> Array:
    """Return whether the Sun's centre is clear of the ellipsoid, which a stretch along z makes a sphere."""
    stretch = np.array([1.0, 1.0, 1.0 / (1.0 - EARTH_FLATTENING)])
    down, ray = -stretch * positions, stretch * (sun - positions)
    return _angle(down, ray) > np.arcsin(np.minimum(EARTH_RADIUS / np.linalg.norm(down, axis=1), 1.0))

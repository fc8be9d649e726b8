"""The `[satellites.<group>]` tables: how many, where they start, and what they fly with."""

import math
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    Field,
    SerializeAsAny,
    ValidationInfo,
    WrapValidator,
    field_validator,
    model_validator,
)

from agents.attitude import AttitudeLaw
from agents.navigation import Navigation
from agents.operations.settings import MOST_DUTIES, Burn, Duty, tell_apart
from environment.atmosphere import Atmosphere
from environment.base.parts import InputFile, Misfit, ScenarioTable
from environment.base.units import Angle, Duration, Length, Number, Rate, Speed, TimeOfDay, to_si
from environment.compute.vectors import cross, dot, norm
from environment.constants import DAY, EARTH_RADIUS, J2, MU
from environment.design.sensors import Sensors

LARGEST_GROUP = 10_000_000
_SUN_RATE = math.tau / (365.2422 * DAY)  # rad/s, from the tropical year
Angles = tuple[Angle, Angle, Angle]


def _unit_length(q: tuple[float, ...]) -> tuple[float, ...]:
    if abs(math.hypot(*q) - 1) > 0.01:
        raise ValueError(f"the quaternion has length {math.hypot(*q):.3g}. Give one of length 1: x, y, z, w.")
    return q


def _angles_or_best(value: Any, _: Any) -> Any:
    """It is checked here, since a union would complain once for each of its members."""
    if isinstance(value, list | tuple) and len(value) == 3:
        return tuple(to_si(angle, "rad") for angle in value)
    if value != "best":
        raise ValueError('give roll, pitch and yaw, such as [0, "80 deg", 0], or "best".')
    return value


def _refuse_low_perigee(perigee: float) -> None:
    if perigee <= EARTH_RADIUS:
        raise ValueError(
            f"the orbit passes inside the Earth, {(EARTH_RADIUS - perigee) / 1e3:.0f} km below its surface. "
            "Raise it, and mind that a bare number is in metres or metres a second."
        )


class Orbit(ScenarioTable):
    """An orbit at the epoch."""

    altitude: Length = Field(lt=1e9)
    """The semi-major axis less the equatorial radius."""
    eccentricity: Number = Field(0.0, ge=0, le=0.9)
    """The eccentricity of the orbit."""
    inclination: Angle
    """From 0 to 180°; or "sun-synchronous", at which J2 turns the plane once a year."""
    node: Angle | None = None
    """Right ascension of the ascending node; 0 if neither this nor `node_local_time` is given."""
    node_local_time: TimeOfDay | None = Field(None, ge=0, le=86400)
    """True solar time at the ascending node, such as "10:30" or "18 h"."""
    perigee: Angle = 0.0
    """The argument of perigee."""
    anomaly: Angle = 0.0
    """The mean anomaly at the epoch."""
    elements: Literal["mean", "osculating"] = "mean"
    """Whether J2's short-period terms are still to be added."""

    @field_validator("inclination", mode="before")
    @classmethod
    def _follow_the_sun(cls, inclination: Any, info: ValidationInfo) -> Any:
        if not (isinstance(inclination, str) and inclination.strip().lower().startswith(("sun", "sso"))):
            return inclination
        if inclination.strip().lower().replace(" ", "-") not in ("sun-synchronous", "sso"):
            raise ValueError(
                f'\'{inclination}\' is not known. Write "sun-synchronous", or an angle such as "97.4 deg".'
            )
        axis = EARTH_RADIUS + max(info.data.get("altitude", 0.0), 0.0)  # a bad one has its own error
        latus = axis * (1 - info.data.get("eccentricity", 0.0) ** 2)
        # The node's secular rate, to first order in J2, is this times -cos i.
        fastest = 1.5 * J2 * math.sqrt(MU / axis**3) * (EARTH_RADIUS / latus) ** 2
        if fastest < _SUN_RATE:
            raise ValueError(
                "no orbit this high is sun-synchronous. Lower a circular one to 5,970 km or less."
            )
        return math.acos(-_SUN_RATE / fastest)

    @field_validator("inclination")
    @classmethod
    def _is_half_a_turn_at_most(cls, inclination: float) -> float:
        if not 0 <= inclination <= math.pi:
            raise ValueError(
                f'{inclination:g} rad is not from 0 to 180°. For degrees, write "{inclination:g} deg".'
            )
        return inclination

    @model_validator(mode="after")
    def _is_possible(self) -> Self:
        _refuse_low_perigee((EARTH_RADIUS + self.altitude) * (1 - self.eccentricity))
        if self.node is not None and self.node_local_time is not None:
            raise ValueError("node and node_local_time both place the orbit's plane. Remove one.")
        return self


class Walker(ScenarioTable):
    """A Walker constellation i: count/planes/phasing, numbered plane by plane. Its first satellite is on `orbit`."""

    planes: int = Field(ge=1)
    """Each has an equal share of the group's `count`."""
    phasing: int = Field(0, ge=0)
    """Each plane's satellites lead those of the plane to its west by this times 360° / `count`."""
    pattern: Literal["delta", "star"] = "delta"
    """The planes' nodes are spread over 360°, or over 180°."""

    @model_validator(mode="after")
    def _phasing_is_below_planes(self) -> Self:
        if self.phasing >= self.planes:
            raise ValueError(f"phasing goes from 0 to one less than planes. Give at most {self.planes - 1}.")
        return self


class Release(ScenarioTable):
    """From a dispenser on the group's orbit, one by one, before time 0. Unless `aimed`, they leave forward."""

    interval: Duration = Field(ge=0, le=86400)
    """The time between releases."""
    speed: Speed = 0.0
    """The speed of each release along track."""
    speeds: tuple[Speed, ...] | None = None
    """One for each satellite, in place of `speed`."""
    error: Speed = Field(0.0, ge=0)
    """The standard deviation of the velocity on each axis."""
    sideways: Speed = 0.0
    """Each leaves with this much more speed across track than the one before, so that their planes differ."""
    speed_error: Number = Field(0.0, ge=0, le=0.5)
    """The standard deviation of the speed, as a share of it."""
    aim_error: Angle = Field(0.0, ge=0, le=0.5)
    """The standard deviation of the direction, about each of two axes."""
    aimed: bool = False
    """Whether each leaves sideways, at the moment and speed that give its slot's ix and iy."""
    outward: Speed = Field(0.0, ge=0)
    """For an aimed release: a speed up or down for all, so that those with no sideways speed also get clear."""
    arrival: Duration | None = Field(None, ge=0)
    """For an aimed release: each also gets the drift that would bring it to its slot along track at this time."""

    @model_validator(mode="after")
    def _is_aimed_if_it_must_be(self) -> Self:
        if not self.aimed and (self.outward or self.arrival is not None):
            raise ValueError(
                "outward and arrival belong to an aimed release. Set aimed = true, or remove them."
            )
        return self


class RelativeElements(ScenarioTable):
    """A satellite's relative orbital elements (ROE) about its group's place, as docs/relative-orbit.md defines them."""

    axis: Length = 0.0
    """The difference of semi-major axes."""
    along: Length = 0.0
    """The mean place along track."""
    ex: Length = 0.0
    """The relative eccentricity vector, toward the node."""
    ey: Length = 0.0
    """The relative eccentricity vector, a quarter of an orbit on."""
    ix: Length = 0.0
    """The difference of inclinations."""
    iy: Length = 0.0
    """The difference of nodes, times the sine of the inclination."""


class Group(ScenarioTable):
    """Satellites of one design. Place them by `orbit`, by `position` and `velocity`, or from a `file`."""

    spacecraft: str
    """The name of a `[spacecraft.<name>]` table."""
    nominal: str | None = None
    """The name of the design that flight software is told it has, if that is not the true one."""
    count: int | None = Field(None, ge=1, le=LARGEST_GROUP)
    """If absent: as many as the file or the image has, or else 1."""
    names: tuple[str, ...] | None = None
    """One for each; by default the group's name and a number."""
    orbit: Orbit | None = None
    position: tuple[Length, Length, Length] | None = None
    """The position at the epoch, in GCRF."""
    velocity: tuple[Speed, Speed, Speed] | None = None
    """The velocity at the epoch, in GCRF."""
    file: InputFile | None = None
    """TLE, OMM, OPM, OEM or CSV; its satellites are brought to the scenario's epoch."""
    match: str | None = None
    """Only the file's satellites whose names hold this text."""
    exclude: tuple[str, ...] = ()
    """Names in the file to leave out, such as those that have decayed."""
    release: Release | None = None
    walker: Walker | None = None
    spacing: Length = 0.0
    """Between satellites along the orbit, centred on the given place."""
    relative_elements: tuple[RelativeElements, ...] | None = Field(None, min_length=1)
    """A start for each satellite, as relative orbital elements about the given place."""
    relative_states: tuple[tuple[Length, Length, Length, Speed, Speed, Speed], ...] | None = Field(
        None, min_length=1
    )
    """A start for each: position and velocity along track, across and up, in the turning orbital frame."""
    formed: bool = False
    """Start in the formation's slots, around the given place; `release` and `spacing` are then unused."""
    scatter: Speed = Field(0.0, ge=0)
    """The standard deviation of a velocity error on each axis at time 0."""
    attitude: Annotated[tuple[Number, Number, Number, Number], AfterValidator(_unit_length)] | None = None
    """Body to inertial, scalar last. If absent, `angles` applies."""
    angles: Angles = (0.0, 0.0, 0.0)
    """Roll, pitch and yaw from the flow frame at time 0: turns about body x, then y, then z."""
    random_attitude: bool = False
    """Draw each satellite's attitude at random instead."""
    rate: tuple[Rate, Rate, Rate] | None = None
    """Inertial, in body axes. If absent: zero with `attitude`, else that of the orbit."""
    pointing: Angles = (0.0, 0.0, 0.0)
    """Roll, pitch and yaw from the flow frame that the attitude law holds at least drag."""
    high_drag: Annotated[Angles | Literal["best"], WrapValidator(_angles_or_best)] | None = None
    """Roll, pitch and yaw from the flow frame at most drag, or "best". If absent, the satellite yaws."""
    duties: tuple[Duty, ...] = Field((), max_length=MOST_DUTIES)
    """What it points at, and when. They are numbered from 1."""
    burns: tuple[Burn, ...] = ()
    """The burns that its satellites make at set times."""
    attitude_law: SerializeAsAny[AttitudeLaw] | None = None
    """With none, the group flies free: it has no radio and no place in the formation."""
    navigation: SerializeAsAny[Navigation] = Field("direct", validate_default=True)  # type: ignore[assignment]
    """The filter with which each satellite estimates its orbit."""
    sensors: Sensors = Sensors()
    onboard_atmosphere: SerializeAsAny[Atmosphere] | None = None
    """The model that the onboard air is fitted to before launch, if that is not the true one."""

    @field_validator("duties")
    @classmethod
    def _can_be_told_apart(cls, duties: tuple[Duty, ...]) -> tuple[Duty, ...]:
        tell_apart(duties)
        return duties

    @model_validator(mode="after")
    def _has_one_place(self) -> Self:
        state: Any = self.position or self.velocity
        if sum(way is not None for way in (self.orbit, state, self.file)) != 1:
            raise ValueError(
                "place the group in one way: by orbit, by position and velocity, or from a file."
            )
        for key in ("release", "spacing", "formed"):
            if self.file and getattr(self, key):
                raise Misfit(key, f"a file places each satellite. Remove {key}.")
        if relative := self.relative_elements or self.relative_states:
            if self.file or self.release or self.spacing or (self.relative_elements and self.relative_states):
                raise ValueError(
                    "relative starts place each satellite. Give one list, and no file, release or spacing."
                )
            if self.count not in (None, len(relative)):
                raise ValueError(
                    f"there are {len(relative)} relative starts for {self.count} satellites. Remove count."
                )
        if self.walker and (not self.orbit or self.release or self.spacing or self.formed or relative):
            raise ValueError(
                "walker places each satellite. Give orbit, and no release, spacing, formed or relative starts."
            )
        if self.match is not None and not self.file:
            raise Misfit("match", "match chooses among the satellites of a file. Give file, or remove match.")
        if state:
            if not (self.position and self.velocity):
                raise ValueError("position and velocity go together. Give both.")
            radius, momentum = norm(self.position), cross(self.position, self.velocity)
            _refuse_low_perigee(radius)
            energy, latus = dot(self.velocity, self.velocity) / MU - 2 / radius, dot(momentum, momentum) / MU
            if not energy < 0:
                raise ValueError(
                    "at this velocity the satellite escapes the Earth. Give it in m/s, or lower it."
                )
            _refuse_low_perigee(latus / (1 + math.sqrt(max(1 + latus * energy, 0.0))))
        return self

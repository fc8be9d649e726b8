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

LARGEST_GROUP = 10_000_000  # a chosen limit, which catches a slip in typing before memory is asked for
_SUN_RATE = math.tau / (365.2422 * DAY)  # rad/s, from the tropical year
Angles = tuple[Angle, Angle, Angle]


def _unit_length(q: tuple[float, ...]) -> tuple[float, ...]:
    if abs(math.hypot(*q) - 1) > 0.01:
        raise ValueError(f"the quaternion has length {math.hypot(*q):.3g}. Give one of length 1: x, y, z, w.")
    return q


def _angles_or_best(value: Any, _: Any) -> Any:
    """Check `high_drag` by hand, since Pydantic would complain once for each member of the union."""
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
    """These Keplerian elements give an orbit at the epoch."""

    altitude: Length = Field(lt=1e9)
    """The semi-major axis exceeds the Earth's equatorial radius by this much."""
    eccentricity: Number = Field(0.0, ge=0, le=0.9)
    """This is the eccentricity, from 0 to 0.9."""
    inclination: Angle
    """This is the inclination, from 0 to 180°. "sun-synchronous" chooses the one at which J2 turns the plane once a
    year.
    """
    node: Angle | None = None
    """This is the right ascension of the ascending node (RAAN). It is 0 if neither this nor `node_local_time` is given.
    """
    node_local_time: TimeOfDay | None = Field(None, ge=0, le=86400)
    """This is the local time of the ascending node (LTAN) by the true Sun, such as "10:30" or "18 h"."""
    perigee: Angle = 0.0
    """This is the argument of perigee."""
    anomaly: Angle = 0.0
    """This is the mean anomaly at the epoch."""
    elements: Literal["mean", "osculating"] = "mean"
    """The elements are mean ones, to which J2's short-period terms are added, or osculating ones, which are taken as
    they are.
    """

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
    """The group is a Walker constellation i: count/planes/phasing, numbered plane by plane. Its first satellite is on
    `orbit`.
    """

    planes: int = Field(ge=1)
    """The group's `count` is shared equally among this many orbital planes."""
    phasing: int = Field(0, ge=0)
    """Each plane's satellites lead those of the plane to its west by this times 360° / `count`."""
    pattern: Literal["delta", "star"] = "delta"
    """The planes' nodes are spread over 360° in a delta pattern, and over 180° in a star."""

    @model_validator(mode="after")
    def _phasing_is_below_planes(self) -> Self:
        if self.phasing >= self.planes:
            raise ValueError(f"phasing goes from 0 to one less than planes. Give at most {self.planes - 1}.")
        return self


class Release(ScenarioTable):
    """The satellites leave a dispenser on the group's orbit one by one, before time 0. They leave along track, unless
    the release is `aimed`.
    """

    interval: Duration = Field(ge=0, le=86400)
    """The releases are this far apart in time."""
    speed: Speed = 0.0
    """Each satellite leaves with this speed along track, relative to the dispenser."""
    speeds: tuple[Speed, ...] | None = None
    """This list gives each satellite its own speed along track, in place of `speed`."""
    error: Speed = Field(0.0, ge=0)
    """Each release has a normal error of velocity, with this standard deviation on each axis."""
    sideways: Speed = 0.0
    """Each satellite leaves with this much more speed across track than the one before, so that their planes differ."""
    speed_error: Number = Field(0.0, ge=0, le=0.5)
    """Each release has a normal error of speed, whose standard deviation is this share of the speed."""
    aim_error: Angle = Field(0.0, ge=0, le=0.5)
    """Each release has a normal error of direction, with this standard deviation about each of two axes."""
    aimed: bool = False
    """If true, each satellite leaves across track, at the moment and speed that give it its slot's relative inclination
    vector (ix, iy).
    """
    outward: Speed = Field(0.0, ge=0)
    """An aimed release adds this radial speed, up or down, so that satellites with no speed across track also clear the
    dispenser.
    """
    arrival: Duration | None = Field(None, ge=0)
    """An aimed release adds the drift that would bring each satellite to its slot along track at this time after the
    epoch.
    """

    @model_validator(mode="after")
    def _is_aimed_if_it_must_be(self) -> Self:
        if not self.aimed and (self.outward or self.arrival is not None):
            raise ValueError(
                "outward and arrival belong to an aimed release. Set aimed = true, or remove them."
            )
        return self


class RelativeElements(ScenarioTable):
    """These relative orbital elements (ROE) start one satellite near its group's orbit. Each is in metres, as [the page
    on relative orbits](relative-orbit.md#slots) defines them.
    """

    axis: Length = 0.0
    """This is the difference of semi-major axes, δa."""
    along: Length = 0.0
    """This is the mean separation along track, a (δu + δΩ cos i)."""
    ex: Length = 0.0
    """This is the part of the relative eccentricity vector toward the ascending node, a δ(e cos ω)."""
    ey: Length = 0.0
    """This is the part of the relative eccentricity vector a quarter of an orbit past the node, a δ(e sin ω)."""
    ix: Length = 0.0
    """This is the first part of the relative inclination vector, a δi."""
    iy: Length = 0.0
    """This is the second part of the relative inclination vector, a δΩ sin i."""


class Group(ScenarioTable):
    """A group's satellites have one design and the same flight software. Place the group by `orbit`, by `position` and
    `velocity`, or from a `file`.
    """

    spacecraft: str
    """The satellites are built to the design in the `[spacecraft.<name>]` table of this name."""
    nominal: str | None = None
    """Flight software is told that it has the design of this name, in place of the true one."""
    count: int | None = Field(None, ge=1, le=LARGEST_GROUP)
    """The group has this many satellites. If this is absent, it has one for each entry of its file, its lists or the
    formation's text or slots, or else one.
    """
    names: tuple[str, ...] | None = None
    """This list names each satellite. By default a satellite has its name in the file, or the group's name and a
    number.
    """
    orbit: Orbit | None = None
    """The group is placed about the orbit with these Keplerian elements at the epoch."""
    position: tuple[Length, Length, Length] | None = None
    """The group is placed about this position at the epoch, in GCRF."""
    velocity: tuple[Speed, Speed, Speed] | None = None
    """This velocity at the epoch, in GCRF, goes with `position`."""
    file: InputFile | None = None
    """The satellites' orbits come from this [file](files.md), such as a TLE, OMM, OPM, OEM or CSV, and are propagated
    to the epoch.
    """
    match: str | None = None
    """Only those satellites of the file are taken whose names contain this text."""
    exclude: tuple[str, ...] = ()
    """The satellites of the file with these names are left out, such as those that have decayed."""
    release: Release | None = None
    walker: Walker | None = None
    spacing: Length = 0.0
    """The satellites start this far apart along the orbit, centred on the group's place."""
    relative_elements: tuple[RelativeElements, ...] | None = Field(None, min_length=1)
    """This list starts each satellite at relative orbital elements (ROE) about the group's place."""
    relative_states: tuple[tuple[Length, Length, Length, Speed, Speed, Speed], ...] | None = Field(
        None, min_length=1
    )
    """This list starts each satellite at a position and a velocity relative to the group's place. Their parts are along
    track, across and up, in the rotating orbital (Hill) frame.
    """
    formed: bool = False
    """If true, the satellites start in the formation's slots about the group's place, and `release` and `spacing` are
    not used.
    """
    scatter: Speed = Field(0.0, ge=0)
    """Each satellite starts with a normal error of velocity, with this standard deviation on each axis."""
    attitude: Annotated[tuple[Number, Number, Number, Number], AfterValidator(_unit_length)] | None = None
    """Each satellite starts with this quaternion from body axes to GCRF, scalar last. If this is absent, `angles`
    applies.
    """
    angles: Angles = (0.0, 0.0, 0.0)
    """Each satellite starts at this roll, pitch and yaw from the flow frame. They are turns about body x, then y, then
    z.
    """
    random_attitude: bool = False
    """If true, each satellite starts in a uniformly random attitude."""
    rate: tuple[Rate, Rate, Rate] | None = None
    """Each satellite starts with this inertial angular velocity, in body axes. By default it is zero with `attitude` or
    `random_attitude`, and otherwise that of the orbit.
    """
    pointing: Angles = (0.0, 0.0, 0.0)
    """At least drag, the attitude law holds this roll, pitch and yaw from the flow frame."""
    high_drag: Annotated[Angles | Literal["best"], WrapValidator(_angles_or_best)] | None = None
    """At most drag, the attitude law holds this roll, pitch and yaw from the flow frame. "best" finds the attitude with
    the most drag. If this is absent, the satellite yaws.
    """
    duties: tuple[Duty, ...] = Field((), max_length=MOST_DUTIES)
    """These tables say what the satellites point at, and when. They are numbered from 1."""
    burns: tuple[Burn, ...] = ()
    """These tables make the satellites fire their thrusters at set times."""
    attitude_law: SerializeAsAny[AttitudeLaw] | None = None
    """Each satellite runs this attitude controller. Without one the group flies free, with no radio and no place in the
    formation.
    """
    navigation: SerializeAsAny[Navigation] = Field("direct", validate_default=True)  # type: ignore[assignment]
    """Each satellite estimates its own orbit with this filter."""
    sensors: Sensors = Sensors()
    onboard_atmosphere: SerializeAsAny[Atmosphere] | None = None
    """Flight software's exponential atmosphere is fitted to this model before launch, in place of the true one."""

    @field_validator("duties")
    @classmethod
    def _can_be_told_apart(cls, duties: tuple[Duty, ...]) -> tuple[Duty, ...]:
        tell_apart(duties)
        return duties

    @model_validator(mode="after")
    def _has_one_place(self) -> Self:
        state = self.position or self.velocity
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

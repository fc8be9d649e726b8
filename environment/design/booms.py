"""Four tape booms that roll in and out: the Drag Deorbit Device of Riano-Rios et al.

They stand up, left, down and right, swept back from body x. The deployed part of each is a thin plate, and
the rest a coil at its root. The spacecraft's `mass` includes the tapes. Its `inertia` is the bus's alone,
and the body's origin is the bus's mass centre; the whole tensor and mass centre follow the lengths.
"""

import math
from typing import ClassVar, Self

import numpy as np
from pydantic import Field, model_validator

from environment.aerodynamics import FACET
from environment.base.units import Angle, Density, Length, Speed
from environment.compute.kernels import Array, Record, Records, fields, inline, kernel, record, records
from environment.compute.vectors import Matrix, Vector, add_scaled, cross, dot, put, scale, vector
from environment.design.devices import JOINTS, OUTWARD, POSE, Bus, Device

BOOMS = fields(
    longest=float,
    width=float,
    thickness=float,
    line_density=float,  # kg/m
    drum=float,
    roots=(JOINTS, 3),
    directions=(JOINTS, 3),
    normals=(JOINTS, 3),
    mass=float,
    bus_mass=float,
    bus_inertia=(3, 3),
    bus_centre=3,
    speed=float,  # m/s, infinite if lengths jump
    imbalance=3,
)


class Booms(Device):
    """The design of four tape booms."""

    plate_count: ClassVar[int] = JOINTS
    hidden: ClassVar[tuple[str, ...]] = ("imbalance",)
    longest: Length = Field(gt=0)
    """The whole length of each tape."""
    width: Length = Field(gt=0)
    """The width of each tape."""
    thickness: Length = Field(gt=0)
    """The thickness of each tape."""
    density: Density = Field(gt=0)
    """The density of the tapes' material."""
    sweep: Angle = Field(gt=-math.pi / 2, lt=math.pi / 2)
    """The angle by which each boom leans back from the plane across body x."""
    station: Length
    """The place of the roots along body x."""
    root: Length = Field(ge=0)
    """The distance from the body's x axis to each root."""
    drum: Length = Field(0.01, ge=0)
    """The inner radius of each coil."""
    speed: Speed | None = Field(None, gt=0)
    """The speed at which a boom moves. If absent, lengths jump, and the body keeps its rate and not its momentum."""
    lengths: tuple[Length, Length, Length, Length]
    """The lengths at time 0, in the order up, left, down, right."""
    imbalance: tuple[Length, Length, Length] = (0.0, 0.0, 0.0)
    """A shift of the bus's mass centre that flight software does not know of."""

    @model_validator(mode="after")
    def _starts_within_reach(self) -> Self:
        if not 0 <= min(self.lengths) <= max(self.lengths) <= self.longest:
            raise ValueError(
                f"each of the lengths must be from 0 to longest, {self.longest:g} m. Change them."
            )
        return self

    @property
    def _tapes(self) -> float:
        """The mass of the four tapes together."""
        return JOINTS * self.longest * (self.density * self.width * self.thickness)

    def numbers(self) -> Records:
        """Return one `BOOMS` record, as yet without the bus."""
        outward, forward = np.array(OUTWARD), np.array([1.0, 0.0, 0.0])
        sine, cosine = math.sin(self.sweep), math.cos(self.sweep)
        return record(
            BOOMS,
            **self.model_dump(include={"longest", "width", "thickness", "drum", "imbalance"}),
            line_density=self.density * self.width * self.thickness,
            roots=self.station * forward + self.root * outward,
            directions=cosine * outward - sine * forward,
            normals=cosine * forward + sine * outward,
            speed=self.speed or math.inf,
        )

    def varying_keys(self) -> tuple[str, ...]:
        return "speed", "imbalance"

    def geometry(self, spacecraft: Bus, imbalance: Vector = (0.0, 0.0, 0.0)) -> Records:
        """Return one `BOOMS` record: as designed, unless it is given the `imbalance`."""
        booms, tapes = self.numbers(), self._tapes
        if tapes >= spacecraft.mass:
            raise ValueError(
                f"the booms alone weigh {tapes:.4g} kg, and the spacecraft {spacecraft.mass:g} kg. "
                "Give its mass with the booms."
            )
        booms["mass"], booms["bus_mass"] = spacecraft.mass, spacecraft.mass - tapes
        booms["bus_inertia"], booms["bus_centre"] = spacecraft.inertia_tensor, imbalance
        return booms

    def fit(self, bodies: Records, plates: Records, settings: Records) -> None:
        settings["mass"], settings["bus_mass"] = bodies["mass"], bodies["mass"] - self._tapes
        settings["bus_inertia"] = bodies["inertia"]
        settings["bus_centre"] = bodies["mass_centre"] + settings["imbalance"]
        pose_all(settings, bodies, plates)

    def check(self, spacecraft: Bus) -> None:
        self.geometry(spacecraft)

    def posed(self, spacecraft: Bus, lengths: Array) -> tuple[Records, Records]:
        """Return the design's `POSE` records and `plates[k, row]`, for rows of four lengths."""
        bodies, plates = records(len(lengths), POSE), records((JOINTS, len(lengths)), FACET)
        bodies["joints"] = lengths
        pose_all(self.geometry(spacecraft), bodies, plates)
        return bodies, plates

    def install(self, spacecraft: Bus, bodies: Records, plates: Records) -> None:
        bodies["joints"] = self.lengths
        pose_all(self.geometry(spacecraft, self.imbalance), bodies, plates)


@inline
def _with_mass(inertia: Matrix, mass: float, at: Vector) -> Matrix:
    """Return the tensor with a point mass added."""
    x, y, z = at
    return (
        add_scaled(inertia[0], mass, (y * y + z * z, -x * y, -x * z)),
        add_scaled(inertia[1], mass, (-x * y, z * z + x * x, -y * z)),
        add_scaled(inertia[2], mass, (-x * z, -y * z, x * x + y * y)),
    )


@inline
def boom_centre(booms: Record, k: int, length: float) -> Vector:
    """Return the middle of the deployed part of boom `k`."""
    return add_scaled(booms.roots[k], 0.5 * length, booms.directions[k])


@inline
def mass_properties(booms: Record, lengths: Array) -> tuple[Vector, Matrix]:
    """Return the mass centre, and the inertia tensor about it."""
    bus = vector(booms.bus_inertia[0]), vector(booms.bus_inertia[1]), vector(booms.bus_inertia[2])
    moment = scale(booms.bus_mass, booms.bus_centre)
    inertia = _with_mass(bus, booms.bus_mass, vector(booms.bus_centre))
    for k in range(JOINTS):
        length, rolled = lengths[k], booms.longest - lengths[k]
        plate, coil = booms.line_density * length, booms.line_density * rolled
        root, middle = vector(booms.roots[k]), boom_centre(booms, k, length)
        along, normal = vector(booms.directions[k]), vector(booms.normals[k])
        moment = add_scaled(add_scaled(moment, plate, middle), coil, root)
        inertia = _with_mass(_with_mass(inertia, plate, middle), coil, root)
        # Mass spread along an axis adds what a point at unit distance would that weighs its second moment.
        disc = 0.25 * coil * (2.0 * booms.drum**2 + rolled * booms.thickness / math.pi)
        inertia = _with_mass(_with_mass(inertia, plate * length**2 / 12.0 + disc, along), disc, normal)
        inertia = _with_mass(inertia, (plate + coil) * booms.width**2 / 12.0, cross(along, normal))
    centre = scale(1.0 / booms.mass, moment)
    return centre, _with_mass(inertia, -booms.mass, centre)


@inline
def pose_booms(booms: Record, body: Record, plates: Records, index: int) -> None:
    """Set a body's mass properties, and column `index` of the plates, from the lengths of its booms."""
    centre, inertia = mass_properties(booms, body.joints)
    put(body.mass_centre, centre)
    cofactors = cross(inertia[1], inertia[2]), cross(inertia[2], inertia[0]), cross(inertia[0], inertia[1])
    for row in range(3):
        put(body.inertia[row], inertia[row])
        put(body.inverse_inertia[row], scale(1.0 / dot(inertia[0], cofactors[0]), cofactors[row]))
    for k in range(JOINTS):
        plate = plates[k, index]
        plate.area = booms.width * body.joints[k]
        put(plate.normal, vector(booms.normals[k]))
        put(plate.centre, boom_centre(booms, k, body.joints[k]))


@kernel
def pose_all(geometry: Records, bodies: Records, plates: Records) -> None:
    """Pose every body's booms. `geometry` is one record for all, or one for each."""
    for index in range(len(bodies)):
        pose_booms(geometry[index % len(geometry)], bodies[index], plates, index)

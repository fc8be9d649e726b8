"""A spacecraft's design: mass, surfaces and devices."""

from functools import lru_cache
from typing import Any, Self

import numpy as np
from pydantic import Field, SerializeAsAny, field_validator, model_validator

from environment.aerodynamics import AIR, FACET, LIGHT, NO_TABLE, Shape, fixed_facets
from environment.base.parts import ScenarioTable
from environment.base.units import Inertia, Mass
from environment.compute.kernels import Array, Records, records
from environment.design.devices import POSE, Device
from environment.geometry.mesh import Mesh
from environment.geometry.optics import Optics
from environment.geometry.pieces import Box, Facet, Plate, normalise
from environment.geometry.table import exact_or_tabled
from environment.surface import SURFACE, Surface

InertiaRow = tuple[Inertia, Inertia, Inertia]


class Spacecraft(ScenarioTable):
    """A design. Body axes start at the mass centre; x points into the flow in nose-first flight, z up."""

    mass: Mass = Field(gt=0)
    """The whole mass, with every device and all propellant."""
    inertia: tuple[InertiaRow, InertiaRow, InertiaRow]
    """The inertia tensor about the mass centre, or just its diagonal."""
    surface: SerializeAsAny[Surface]
    """The model of how the gas meets the surfaces."""
    optics: Optics = Field(default_factory=Optics)
    """The way that the surfaces reflect sunlight, if the environment has radiation pressure.

    They are black by default.
    """
    shadowing: bool = True
    """Whether boxes, plates and the mesh hide each other, and themselves, from air and sunlight."""
    spin_damping: bool = True
    """Whether the flow at a facet includes the body's own rotation."""
    boxes: tuple[Box, ...] = ()
    """The solid boxes that the body is drawn with."""
    plates: tuple[Plate, ...] = ()
    """The thin, two-sided rectangles that it is drawn with, such as solar wings."""
    mesh: Mesh | None = None
    """A surface from an STL, OBJ, PLY, glTF or 3MF file."""
    facets: tuple[Facet, ...] = ()
    """One-sided surfaces with no outline, which take no part in shadowing."""
    devices: dict[str, SerializeAsAny[Device]] = Field(default_factory=dict)
    """The devices on board, each under the name of its model, or under any name with `model = "FILE.py"`."""

    @field_validator("inertia", mode="before")
    @classmethod
    def _from_diagonal(cls, inertia: Any) -> Any:
        if isinstance(inertia, list | tuple) and not any(isinstance(row, list | tuple) for row in inertia):
            return [
                [value if row == column else 0.0 for column in range(3)] for row, value in enumerate(inertia)
            ]
        return inertia

    @field_validator("inertia")
    @classmethod
    def _is_possible(cls, inertia: Any) -> Any:
        tensor = np.array(inertia)
        if not np.allclose(tensor, tensor.T, rtol=1e-6, atol=0.0):
            raise ValueError(
                "the tensor is not symmetric. Make each product of inertia equal its mirror image."
            )
        least, middle, most = np.linalg.eigvalsh(tensor)
        if least <= 0 or most > (least + middle) * (1 + 1e-6):
            raise ValueError(
                f"no body has the principal moments {least:.4g}, {middle:.4g} and {most:.4g} kg m^2. "
                "Each must be positive, and at most the sum of the other two."
            )
        return inertia

    @field_validator("devices", mode="before")
    @classmethod
    def _name_models(cls, devices: Any) -> Any:
        if not isinstance(devices, dict):
            return devices
        return {
            name: {"model": name, **table} if isinstance(table, dict) else table
            for name, table in devices.items()
        }

    @model_validator(mode="after")
    def _one_device_moves_plates(self) -> Self:
        if sum(device.plate_count > 0 for device in self.devices.values()) > 1:
            raise ValueError("only one device with moving surfaces fits on a spacecraft. Remove the others.")
        return self

    @property
    def inertia_tensor(self) -> Array:
        return np.array(self.inertia)

    @property
    def shades_itself(self) -> bool:
        """Whether shade must be worked out. One box or one plate alone is convex, and casts none on itself."""
        convex = self.mesh is None and len(self.boxes) + len(self.plates) == 1
        return self.shadowing and not convex

    def device(self, model: str) -> Any:
        """Return the settings of the device of this model, or None."""
        return next((device for device in self.devices.values() if device.model == model), None)

    def nominal(self) -> Self:
        """Return the design as flight software is told it: without the flaws that its devices hide."""
        return self.model_copy(
            update={"devices": {name: part.nominal() for name, part in self.devices.items()}}
        )

    def device_fields(self) -> dict[str, Any]:
        """Return the commands and readings of all its devices, with their first values."""
        added: dict[str, Any] = {}
        for device in self.devices.values():
            for name, value in (*device.commands.items(), *device.readings.items()):
                if name in added:
                    raise ValueError(f"the devices declare `sat.{name}` twice. Rename one.")
                added[name] = value
        return added

    def pose(self, count: int = 1) -> tuple[Records, Records]:
        """Return `count` equal `POSE` records, and their `plates[k, row]`, with the joints where they start."""
        poses = records(count, POSE)
        poses["inertia"], poses["inverse_inertia"] = self.inertia_tensor, np.linalg.inv(self.inertia_tensor)
        plates = records((sum(device.plate_count for device in self.devices.values()), count), FACET)
        for device in self.devices.values():
            device.install(self, poses, plates)
        return poses, plates

    def triangles(self) -> Array:
        """Return the boxes, plates and mesh, of shape (triangles, 3, 3), anticlockwise as seen from outside."""
        pieces: list[Box | Plate | Mesh] = [*self.boxes, *self.plates]
        if self.mesh:
            pieces.append(self.mesh)
        return np.concatenate([piece.triangles() for piece in pieces]) if pieces else np.zeros((0, 3, 3))

    def shape(self) -> Shape:
        """Return the fixed surfaces, ready for the kernels. A table takes seconds, once in each process."""
        surface, facets = records(2, SURFACE), records(len(self.facets), FACET)
        surface[AIR], surface[LIGHT] = self.surface.build()[0], self.optics.build()[0]
        for index, facet in enumerate(self.facets):
            facets[index] = facet.area, normalise(facet.normal), facet.centre
        table = np.zeros(NO_TABLE)
        if len(triangles := self.triangles()):
            faces, table = _drawn(
                triangles.tobytes(), tuple(surface.tolist()), self.shades_itself, self.spin_damping
            )
            facets = np.concatenate([facets, faces])
        return Shape(fixed_facets(facets), surface, self.spin_damping, table)


@lru_cache(maxsize=16)
def _drawn(corners: bytes, laws: tuple[Any, ...], shadowing: bool, spins: bool) -> tuple[Records, Array]:
    surface = records(len(laws), SURFACE)
    surface[:] = list(laws)
    return exact_or_tabled(np.frombuffer(corners).reshape(-1, 3, 3), surface, shadowing, spins)

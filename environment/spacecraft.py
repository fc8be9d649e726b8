"""A spacecraft's design: mass, surfaces and devices."""

from typing import Any, Self

import numpy as np
from pydantic import Field, SerializeAsAny, field_validator, model_validator

from environment.aerodynamics import FACET, Shape
from environment.devices import Device
from environment.geometry.faces import flat_faces
from environment.geometry.pieces import Box, Facet, Plate, normalise
from environment.support.kernels import Array, records
from environment.support.parts import Section
from environment.support.units import Inertia, Mass
from environment.surface import Surface

InertiaRow = tuple[Inertia, Inertia, Inertia]


class Spacecraft(Section):
    """A design. Body axes start at the mass centre; x points into the flow in nose-first flight, z up."""

    mass: Mass = Field(gt=0)
    """In all."""
    inertia: tuple[InertiaRow, InertiaRow, InertiaRow]
    """The tensor about the mass centre, or just its diagonal."""
    surface: SerializeAsAny[Surface]
    """The gas-surface model."""
    shadowing: bool = True
    """Whether boxes and plates hide each other from the flow."""
    spin_damping: bool = True
    """Whether the flow at a facet includes the body's own rotation."""
    boxes: tuple[Box, ...] = ()
    """Solids."""
    plates: tuple[Plate, ...] = ()
    """Thin, two-sided rectangles."""
    facets: tuple[Facet, ...] = ()
    """One-sided surfaces."""
    devices: dict[str, SerializeAsAny[Device]] = Field(default_factory=dict)
    """Actuators, each under the name of its model."""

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

    def device(self, model: str) -> Any:
        """The settings of the device of this model, or None."""
        return next((device for device in self.devices.values() if device.model == model), None)

    def shape(self) -> Shape:
        """The fixed surfaces, ready for the kernels."""
        facets = records(len(self.facets), FACET)
        for index, facet in enumerate(self.facets):
            facets[index] = facet.area, normalise(facet.normal), facet.centre
        if pieces := [box.triangles() for box in self.boxes] + [plate.triangles() for plate in self.plates]:
            facets = np.concatenate([facets, flat_faces(np.concatenate(pieces))[0]], dtype=FACET)
        return Shape(facets, self.surface.build(), self.spin_damping)

"""Spacecraft that nobody would build, which a slip in a unit describes."""

from collections.abc import Iterator

import numpy as np

from environment.design.spacecraft import Spacecraft
from swarm.setup.mission import Mission

_LONGEST = 120.0  # m; the International Space Station spans 109
_DENSEST = 2e4  # kg/m³, that of tungsten
_LIGHTEST = 1e-3  # kg/m²; the film of a solar sail alone has several times this
_REACH = 10.0  # radii of gyration, in body lengths; booms and arrays that are not drawn may make it several
_CORE = 1e-3  # likewise; a sail's mass may lie within a hundredth of its span


def warnings(mission: Mission) -> Iterator[str]:
    in_air = mission.scenario.environment.atmosphere.model != "none"
    for name in dict.fromkeys(group.spacecraft for group in mission.scenario.satellites.values()):
        design, key = mission.scenario.spacecraft[name], f"spacecraft.{name}"
        drawn = design.boxes or design.plates or design.mesh or design.facets
        if design.mesh:
            yield from (f"{key}.mesh: {remark}" for remark in design.mesh.remarks())
        if drawn:
            yield from _proportions(design, key)
        elif in_air and not any(device.plate_count for device in design.devices.values()):
            yield f"{key} has no surface, and so no drag. Give it boxes, plates, a mesh or facets."


def _proportions(design: Spacecraft, key: str) -> Iterator[str]:
    """Yield a warning on the first ratio of a design that is implausible. One slip in a unit spoils several."""
    triangles = design.triangles()
    sides = np.cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0])
    area = 0.5 * np.linalg.norm(sides, axis=1).sum() + sum(facet.area for facet in design.facets)
    centres = np.reshape([facet.centre for facet in design.facets], (-1, 3))
    points = np.concatenate([triangles.reshape(-1, 3), centres])
    length = np.ptp(points, axis=0).max() if len(triangles) else np.sqrt(area)
    offset = np.linalg.norm(np.maximum(np.maximum(points.min(axis=0), -points.max(axis=0)), 0.0))
    solid = design.boxes and not (design.plates or design.mesh or design.facets)
    volume = sum(np.prod(box.size) for box in design.boxes)
    gyration = np.sqrt(np.trace(design.inertia_tensor) / (2.0 * design.mass))
    if length > _LONGEST:
        yield f'{key} is {length:.4g} m long. Check the unit: a bare number is in metres, so write "340 mm".'
    elif design.mass < _LIGHTEST * area or (length > 5.0 and volume > 1.0 and design.mass < 0.1 * volume):
        yield (
            f"{key} is {length:.4g} m long and has {area:.4g} m^2 of surface, but only {design.mass:g} kg. "
            "Check the units: bare numbers are in metres and kilograms."
        )
    elif solid and design.mass > _DENSEST * volume:
        yield (
            f"{key} has {design.mass:g} kg in {volume:.3g} m^3, which is denser than tungsten. "
            "Check the units: bare numbers are in metres and kilograms."
        )
    elif len(triangles) and offset > _REACH * length:
        yield (
            f"{key} is {length:.4g} m long, and lies {offset:.4g} m from its own mass centre. "
            "Check the unit of centre or mass_centre: a bare number is in metres."
        )
    elif len(triangles) and not _CORE * length < gyration < _REACH * length:
        yield (
            f"{key} is {length:.4g} m long, but its mass and inertia put its matter {gyration:.3g} m from the "
            "centre. Check their units: bare numbers are in kg and kg m^2."
        )

"""What a report needs of a run's scenario, read without running the Python files that it may name.

Only tables that hold no named part are checked, so a scenario that no longer loads usually still has an outline.
"""

import math
import tomllib
from dataclasses import dataclass, field
from pathlib import Path
from types import NoneType
from typing import Annotated, Any, get_args, get_origin

import numpy as np
from pydantic import BaseModel, TypeAdapter

from environment.geometry.mesh import Mesh
from environment.geometry.pieces import Box, Facet, Plate
from environment.support.kernels import Array
from environment.support.text import read_text
from environment.visibility import Observer
from swarm.scenario import Scenario
from swarm.scenario.faults import Fault
from swarm.scenario.files import MAX_SCENARIO_BYTES
from swarm.scenario.formation import Formation
from swarm.scenario.model import Steps

MOST_TRIANGLES = 600
_UNREADABLE = (ValueError, KeyError, TypeError, AttributeError, OSError, RecursionError)


@dataclass(frozen=True)
class Outline:
    """With no arguments, that of a scenario which could not be read."""

    scenario: Scenario | None = None
    """It has its plain values, steps, faults, observer and formation, but no law or other part."""
    free_groups: list[str] = field(default_factory=list)
    """Those with no flight software."""
    designs: dict[str, dict[str, Any]] = field(default_factory=dict)
    """Each group's `[spacecraft]` table, unchecked."""

    @property
    def shape(self) -> str:
        return self.scenario.formation.shape if self.scenario and self.scenario.formation else "none"

    @property
    def tolerance(self) -> float | None:
        """Of an image or a line."""
        formation = self.scenario.formation if self.scenario else None
        return formation.tolerance if formation and self.shape in ("image", "line") else None


def read_outline(folder: Path) -> Outline:
    """Of the `scenario.toml` in a run's folder."""
    try:
        table = tomllib.loads(read_text(folder / "scenario.toml", MAX_SCENARIO_BYTES))
        groups = table["satellites"]
        return Outline(
            _without_parts(table),
            [name for name, group in groups.items() if "attitude_law" not in group],
            {name: dict(table["spacecraft"][group["spacecraft"]]) for name, group in groups.items()},
        )
    except _UNREADABLE:
        return Outline()


def _is_plain(kind: Any) -> bool:
    """Whether a field is a number, a text or a flag, whose check cannot load anything."""
    inner = get_args(kind)[:1] if get_origin(kind) is Annotated else get_args(kind)
    return all(map(_is_plain, inner)) if inner else kind in (float, int, bool, str, NoneType)


def _plain(model: type[BaseModel], table: dict[str, Any]) -> dict[str, Any]:
    return {
        name: TypeAdapter(known.rebuild_annotation()).validate_python(table[name])
        for name, known in model.model_fields.items()
        if name in table and _is_plain(known.annotation)
    }


def _without_parts(table: dict[str, Any]) -> Scenario:
    formation = table.get("formation")
    return Scenario.model_construct(
        **_plain(Scenario, table),
        steps=Steps.model_validate(table["steps"]),
        faults=tuple(Fault.model_validate(fault) for fault in table.get("faults", ())),
        observer=Observer.model_validate(table["observer"]) if "observer" in table else None,
        formation=formation
        and Formation.model_construct(**_plain(Formation, formation), slots=formation.get("slots")),
    )


def body_triangles(design: dict[str, Any], folder: Path) -> Array:
    """A design's fixed surfaces, to draw. A facet is a square, a fine mesh its bounds, and nothing a cube."""
    try:
        pieces = [Box.model_validate(box).triangles() for box in design.get("boxes", ())]
        pieces += [Plate.model_validate(plate).triangles() for plate in design.get("plates", ())]
        for facet in map(Facet.model_validate, design.get("facets", ())):
            side = math.sqrt(facet.area)
            pieces.append(Plate(size=(side, side), normal=facet.normal, centre=facet.centre).triangles()[:2])
        if "mesh" in design:
            pieces.append(Mesh.model_validate(design["mesh"], context={"folder": folder}).triangles())
        triangles = np.concatenate(pieces)
    except _UNREADABLE:
        return Box(size=(1.0, 1.0, 1.0)).triangles()
    if len(triangles) <= MOST_TRIANGLES:
        return triangles
    low, high = triangles.min(axis=(0, 1)), triangles.max(axis=(0, 1))
    return Box(size=tuple(np.maximum(high - low, 1e-6)), centre=tuple(0.5 * (low + high))).triangles()

"""What a report needs of a run's scenario, read without running the Python files that it may name.

Only tables that hold no named part are checked, so a scenario that no longer loads usually still has an outline.
"""

import math
import tomllib
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from types import SimpleNamespace
from typing import Any, get_args

import numpy as np
from pydantic import BaseModel, TypeAdapter

from environment.base.parts import Part
from environment.base.text import read_text
from environment.compute.kernels import Array
from environment.geometry.mesh import Mesh
from environment.geometry.pieces import Box, Facet, Plate
from environment.gravity import spherical_harmonic
from environment.truth.actor import EnvironmentSettings
from swarm.scenario import Scenario
from swarm.scenario.files import MAX_SCENARIO_BYTES
from swarm.scenario.formation import Change, Formation
from swarm.scenario.groups import Group

MOST_TRIANGLES = 600  # of one body; the page sorts them by depth for every picture
_UNREADABLE = (ValueError, KeyError, TypeError, AttributeError, OSError, RecursionError)


@dataclass(frozen=True)
class Outline:
    """A scenario as far as it is safe to read. An outline with no arguments is that of one which cannot be read."""

    scenario: Scenario | None = None
    """Its laws and other named parts are bare tables, with no methods."""
    designs: dict[str, dict[str, Any]] = field(default_factory=dict)
    """This holds each group's `[spacecraft]` table, unchecked."""

    @property
    def formation(self) -> Formation | None:
        return self.scenario.formation if self.scenario else None

    @property
    def free_groups(self) -> list[str]:
        """Return the names of the groups that have no flight software."""
        groups = self.scenario.satellites if self.scenario else {}
        return [name for name, group in groups.items() if not group.attitude_law]

    @property
    def devices(self) -> set[str]:
        """Return the models of the devices that are flown."""
        tables = [design.get("devices", {}) for design in self.designs.values()]
        return {str(device.get("model", name)) for table in tables for name, device in table.items()}

    @property
    def shape(self) -> str:
        """Say how to draw the formation. Relative elements are drawn as an image or a line, if they always are one."""
        formation = self.formation
        if formation and formation.shape == "elements":
            phases = [phase for _, phase in formation.phases()]
            if all(phase.is_picture for phase in phases):
                return "image"
            if all(phase.spacing is not None for phase in phases):
                return "line"
        return formation.shape if formation else "none"

    @property
    def tolerance(self) -> float | None:
        """Return the formation's tolerance in metres. A ring has none, since its tolerance is an angle."""
        return (
            self.formation.tolerance
            if self.formation and self.shape in ("image", "line", "elements")
            else None
        )


def read_outline(folder: Path) -> Outline:
    """Read the `scenario.toml` in a run's folder."""
    try:
        table = tomllib.loads(read_text(folder / "scenario.toml", MAX_SCENARIO_BYTES))
        groups = {name: _inert(Group, group) for name, group in table["satellites"].items()}
        formation = _formation(table["formation"], folder) if "formation" in table else None
        designs = {name: _design(design) for name, design in table["spacecraft"].items()}
        return Outline(
            _inert(
                Scenario,
                table,
                environment=_environment(table["environment"]),
                satellites=groups,
                formation=formation,
                spacecraft=designs,
                duration=float(table["duration"]),
            ),
            {name: dict(table["spacecraft"][group.spacecraft]) for name, group in groups.items()},
        )
    except _UNREADABLE:
        return Outline()


def _environment(table: dict[str, Any]) -> EnvironmentSettings:
    """Spherical harmonics are loaded, since the altitude that a phase cost is found by a coast in them."""
    given = table["gravity"]
    if isinstance(given, dict) and given.get("model") == "spherical-harmonic":
        return _inert(EnvironmentSettings, table, gravity=spherical_harmonic.Settings.model_validate(given))
    return _inert(EnvironmentSettings, table, gravity=SimpleNamespace(model=None))


def _design(table: dict[str, Any]) -> SimpleNamespace:
    devices = {
        name: SimpleNamespace(**{"model": name, **keys}) for name, keys in table.get("devices", {}).items()
    }
    return SimpleNamespace(**table | {"devices": devices})


def _formation(table: dict[str, Any], folder: Path) -> Formation:
    """The law is not loaded, so whether it flew relative elements is told by their file."""

    def located(keys: dict[str, Any]) -> dict[str, Path]:
        return {"slots": folder / keys["slots"]} if "slots" in keys else {}

    changes = tuple(_inert(Change, change, **located(change)) for change in table.get("changes", ()))
    given = table.get("law")
    shapes = ("elements",) if (folder / "slots.parquet").exists() else ()
    law = SimpleNamespace(**(given if isinstance(given, dict) else {"model": given}) | {"shapes": shapes})
    return _inert(Formation, table, law=law, changes=changes, **located(table))


def _loads_nothing(kind: Any) -> bool:
    """Say whether a field of this type can be checked with no part chosen and no file opened."""
    if isinstance(kind, type) and issubclass(kind, Part | Path):
        return False
    if isinstance(kind, type) and issubclass(kind, BaseModel):
        return all(_loads_nothing(known.annotation) for known in kind.model_fields.values())
    return all(map(_loads_nothing, get_args(kind)))


@cache
def _checker(model: type[BaseModel], name: str) -> TypeAdapter[Any] | None:
    known = model.model_fields[name]
    return TypeAdapter(known.rebuild_annotation()) if _loads_nothing(known.annotation) else None


def _inert(model: Any, table: dict[str, Any], **inner: Any) -> Any:
    """Build a model from its table. The fields that would load something are left as they were written."""
    values = {}
    for name in (table.keys() & model.model_fields) - inner.keys():
        kind = model.model_fields[name].annotation
        if checker := _checker(model, name):
            values[name] = checker.validate_python(table[name])
        elif isinstance(kind, type) and issubclass(kind, BaseModel) and not issubclass(kind, Part):
            values[name] = _inert(kind, table[name])  # which fills in the keys that an older release lacked
        else:
            values[name] = SimpleNamespace(**table[name]) if isinstance(table[name], dict) else table[name]
    return model.model_construct(**values, **inner)


def body_triangles(design: dict[str, Any], folder: Path) -> Array:
    """Return a design's fixed surfaces, for drawing.

    A facet is drawn as a square, a fine mesh as the box that bounds it, and a design with no surfaces as a 10 cm cube.
    """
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
        return Box(size=(0.1, 0.1, 0.1)).triangles()
    if len(triangles) <= MOST_TRIANGLES:
        return triangles
    low, high = triangles.min(axis=(0, 1)), triangles.max(axis=(0, 1))
    return Box(size=tuple(np.maximum(high - low, 1e-6)), centre=tuple(0.5 * (low + high))).triangles()

"""Gas-surface models. All are cases of one force law, so that one kernel serves them.

With e the direction of a facet's motion through the air, n its outward normal and c = e·n,

    force = -½ ρ V² A [shear Γ e + (specular c Γ + emission Γ + pressure Z / (2 s²)) n].

Without thermal motion the flux Γ is 2 max(c, 0), and the last term is absent. With it, s is the speed ratio,
Z = 1 + erf(s c) and Γ = exp(-s² c²) / (s √π) + c Z, which gives friction on an edge-on facet;
and `emission` is multiplied by √((1 - α) / 2 + 2 α R T_wall / (M V²)), for energy accommodation α.
"""

from typing import ClassVar

from environment.base.parts import Part
from environment.compute.kernels import Records, fields

SURFACE = fields(
    shear=float,
    specular=float,
    emission=float,
    thermal=bool,
    pressure=float,
    accommodation=float,
    wall_temperature=float,
)


class Surface(Part):
    """A gas-surface model says how molecules leave a surface."""

    package: ClassVar[str] = __name__

    def build(self) -> Records:
        """Return the model's coefficients as one `SURFACE` record."""
        raise NotImplementedError

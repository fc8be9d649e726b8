"""Riano-Rios et al., on attitude by aerodynamic and gravity-gradient torques: docs/papers/riano-rios.md."""

from experiments.papers import Study
from experiments.papers._flights import joined
from experiments.papers.riano_rios import flights, model


def reproduce() -> Study:
    closed, flight = flights.closed_loop()
    return joined(
        "Riano-Rios et al.: a 2U with four booms",
        model.equations(),
        flights.open_loop(),
        closed,
        model.allocation(flight),
        flights.real_air(),
        flights.imbalance(),
    )

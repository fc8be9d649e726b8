"""Chang et al., "Aerodynamic Satellite Attitude Control in Very Low Earth Orbit": docs/papers/chang.md."""

from experiments.papers import Study
from experiments.papers._flights import joined
from experiments.papers.chang import detumbling, life, tracking


def reproduce() -> Study:
    return joined(
        "Chang et al.: a 3U with four panels",
        tracking.torques(),
        tracking.steps(),
        detumbling.with_panels(),
        detumbling.with_coils(),
        detumbling.passive(),
        life.lifetimes(),
    )

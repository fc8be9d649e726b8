"""Foster and others (2017), "Differential drag control scheme for large constellation of Planet satellites"."""

from experiments.papers import Study


def reproduce() -> Study:
    from experiments.papers.foster import closed_loop, equations, open_loop
    from experiments.papers.foster.flocks import flock_2p, flock_3p

    cases = [open_loop.PlannedFlock.of(flock) for flock in (flock_2p(), flock_3p())]
    planned, comparison = open_loop.study(*cases)
    flown, histories = closed_loop.study(*cases)
    claims = [*equations.claims(), *planned, *flown]
    return Study("Foster and others: phasing by differential drag", claims, [comparison, histories])

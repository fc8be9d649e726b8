"""The quick parts of `aeroswarm reproduce foster`."""

import numpy as np
import pytest

from agents.phasing.operator import Strategy
from agents.phasing.slots import equal_slots, slot_errors
from experiments.papers.foster import equations
from experiments.papers.foster.feedback import first_held, fly_closed_loop
from experiments.papers.foster.flocks import flock_2p, flock_3p
from swarm.scenario import find_scenario, load_scenario


def test_the_equations_agree_with_direct_calculations():
    assert equations.cartesian_over_equation_5(orbits=10) == pytest.approx(1.0, abs=1e-3)
    assert equations.closed_form_miss(500) < 1e-11


def test_flock_2p_is_phased_with_the_first_authority_doubled():
    flock = flock_2p()
    truth = flock.decaying(360)
    plan = truth.plan(equal_slots(12))[0]
    assert np.abs(slot_errors(truth.fly(*plan.duty()).angle[:, -1], equal_slots(12))).max() < 1e-5
    outcome = fly_closed_loop(flock, truth, Strategy(low_drag_bc=60, high_drag_bc=12), loss=0.1, seed=2)
    assert plan.days - 10 < first_held(outcome.errors) <= 260
    assert outcome.duties[-30:].max() <= 0.25


@pytest.mark.parametrize(("name", "flock"), [("flock-2p", flock_2p()), ("flock-3p", flock_3p())])
def test_the_scenarios_are_the_studys_flocks(name, flock):
    scenario = load_scenario(find_scenario(name))
    group = scenario.satellites["fleet"]
    assert scenario.epoch == flock.start
    assert group.release.speeds == pytest.approx(flock.releases, abs=1e-4)
    assert np.cos(group.orbit.node - flock.node(0.0)) == pytest.approx(1.0)
    assert np.allclose(np.divide(scenario.ground.commissioning or 0, 86400), flock.first_days)

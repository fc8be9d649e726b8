"""Short forms of the claims; `aeroswarm reproduce chang` has them in full."""

import numpy as np
import pytest

from experiments.papers._flights import fly
from experiments.papers.chang import detumbling, life, tracking


def test_torques_are_those_of_a_separate_program_and_restore():
    assert [claim.passed for claim in tracking.torques()[0]] == [True, True]


def test_the_pi_tracks_the_step_with_little_panel_motion():
    result = tracking.Tracking.of([tracking.track([{}])])
    assert result.settling.max() <= 120
    assert result.hold.max() <= 0.02
    assert result.final.max() <= 0.001
    assert result.switches.tolist() == [4, 4]
    assert result.hold_travel.max() <= 0.05
    assert result.travel.max() <= 0.2


def test_both_detumblers_end_pointed_and_looking_ahead_is_sooner():
    flight = fly("panel-detumble", {"satellites.fleet.count": 4}, [detumbling.SELECTION, {}])
    selection, ahead = detumbling.hours_to_rest(flight)[2].reshape(2, -1)
    assert selection.max() < 1.5
    assert np.median(ahead) < min(0.8, np.median(selection))


def test_b_dot_needs_an_inclined_orbit():
    polar, equatorial = (
        np.linalg.norm(detumbling.b_dot(tilt, 1, (0,)).rates[-1], axis=1) for tilt in (97, 0)
    )
    assert polar.max() < 0.05
    assert 0.25 < equatorial.min() <= equatorial.max() < 0.55


def test_open_panels_damp_only_through_the_bodys_own_rotation():
    bare, damped = detumbling.held_open(7, 0.1, (False, True))[1]
    assert abs(bare) < 4e-4
    assert damped - bare == pytest.approx(-0.0135 * 6 / 59, rel=0.2)


def test_lifetimes_are_those_of_a_separate_program():
    assert life.days((200, 15)) == pytest.approx(life.separate_days((200, 15)), rel=life.LIMIT)

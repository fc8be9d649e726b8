"""Short forms of the claims; `aeroswarm reproduce harris` has them in full."""

from experiments.papers import harris


def test_ranks_and_sensitivity():
    assert [claim.passed for claim in harris.analysis()[0]] == [True] * 3


def test_the_hop_closes_through_the_wheel_loop_as_the_linear_model_says():
    flown, linear = harris.hop({}, 4), harris.linear_hop(0.1, 1e7)
    assert flown.closing <= 5.5
    assert abs(flown.closing - linear.closing) < 0.3
    assert flown.turns.max() <= 0.12


def test_the_fast_gains_work_on_the_linear_model_only():
    linear = harris.linear_hop(1.0, 1e4)
    assert linear.final < 0.1
    assert linear.turns.max() > 1
    assert harris.hop(harris.IDEAL | harris.FAST, 5).final > 1153

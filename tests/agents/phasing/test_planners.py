"""The planners, against HiGHS, exhaustive search, and flights in small steps."""

import itertools
import math

import numpy as np
import pytest
from scipy.optimize import linprog

from agents.phasing.annealing import anneal_commands, anneal_slots, bottleneck_slots
from agents.phasing.fleet import Fleet, commissioned
from agents.phasing.flip_flop import closed_form, line_search, pair_times
from agents.phasing.guidance import CautiousFleet, gentlest_duty
from agents.phasing.joint import plan_for_targets, plan_jointly
from agents.phasing.slots import Slots, equal_slots, nearest_slots, slot_errors
from agents.phasing.whole_days import whole_day_duty
from environment.base.errors import InputError


def random_fleet(seed, count, strength=0.02, days=900):
    draws = np.random.default_rng(seed)
    wave = np.sin(np.arange(days) / draws.uniform(4, 30) + draws.uniform(0, 6))
    authority = commissioned(math.radians(strength) * (1 + 0.4 * wave), draws.integers(0, 10, count))
    angle = draws.uniform(0, draws.choice([0.1, math.tau]), count)
    return Fleet(angle, np.radians(draws.uniform(-1, 1, count)), authority)


def flown_finely(fleet, starts, ends, days, steps=2000):
    time = (np.arange(days * steps) + 0.5) / steps
    high = np.clip(
        (np.minimum(time + 0.5 / steps, ends[:, None]) - np.maximum(time - 0.5 / steps, starts[:, None])),
        0,
        1,
    )
    push = fleet.authority[:, time.astype(int)] * high
    return fleet.angle + fleet.rate * days + push @ (days - time), fleet.rate + push.sum(axis=1)


def highs_reaches(fleet, targets, days):
    """Whether daily duties exist, with any common final angle and rate."""
    push, count = np.degrees(fleet.authority[:, :days]), fleet.count
    rows = np.zeros((2, count, count * days + 2))
    for own in range(count):
        rows[:, own, own * days : (own + 1) * days] = push[own] * (days - np.arange(days) - 0.5), push[own]
    rows[0, :, -2] = rows[1, :, -1] = -1.0
    wanted = np.degrees(np.concatenate([targets - fleet.angle - fleet.rate * days, -fleet.rate]))
    bounds = [(0, 1)] * (count * days) + [(None, None)] * 2
    return linprog(
        np.zeros(len(bounds)), A_eq=rows.reshape(2 * count, -1), b_eq=wanted, bounds=bounds
    ).success


@pytest.mark.parametrize("seed", range(6))
def test_one_window_each_ends_on_the_slots_at_one_rate(seed):
    fleet = random_fleet(seed, 3 + 2 * seed, strength=0.1)
    spacing = [
        Slots(),
        Slots(gap="7 deg"),
        Slots(angles=np.random.default_rng(seed).uniform(0, 6, fleet.count)),
    ]
    slots = spacing[seed % 3].place(fleet.count)
    plan, bound = plan_jointly(fleet, slots)
    angle, rate = flown_finely(fleet, plan.starts, plan.ends, plan.days, steps=200)
    assert np.abs(slot_errors(angle, slots)).max() < 1e-7
    assert np.ptp(rate) < 1e-12
    assert np.allclose(fleet.fly(*plan.duty())[0][:, -1], angle, rtol=0, atol=1e-7)
    assert 0 <= plan.days - bound <= 1


@pytest.mark.parametrize("seed", range(4))
def test_no_order_and_no_laps_beat_the_joint_plan(seed):
    fleet = random_fleet(seed, 4, strength=0.05, days=300)
    slots = equal_slots(4) if seed % 2 else np.radians([0.0, 20.0, 130.0, 200.0])
    plans = [
        plan_for_targets(fleet, np.array(order) + math.tau * np.array([0, *laps]))
        for order in itertools.permutations(slots)
        for laps in itertools.product((-1, 0, 1), repeat=3)
    ]
    plan, bound = plan_jointly(fleet, slots)
    assert min(other.days for other in plans if other) == plan.days == bound


@pytest.mark.parametrize("seed", range(4))
def test_the_least_time_for_given_targets_is_that_of_a_linear_program(seed):
    fleet = random_fleet(seed, 5, strength=0.1)
    targets = np.random.default_rng(seed).permutation(equal_slots(5))
    days = plan_for_targets(fleet, targets).days
    assert highs_reaches(fleet, targets, days + 1)  # constant duties within a day may cost one more
    assert not highs_reaches(fleet, targets, days - 1)


def test_a_cluster_at_rest_takes_the_time_of_its_outermost_pair():
    fleet = Fleet(np.zeros(10), np.zeros(10), np.full((10, 400), math.radians(0.02)))
    assert plan_jointly(fleet, equal_slots(10))[1] == math.ceil(2 * math.sqrt(324 / 0.02))
    short = Fleet(fleet.angle, fleet.rate, fleet.authority[:, :200])
    assert plan_jointly(short, equal_slots(10)) == (None, 201)


@pytest.mark.parametrize("seed", range(3))
def test_whole_days_phase_by_the_same_day(seed):
    fleet = random_fleet(seed, 15)
    plan = plan_jointly(fleet, equal_slots(15))[0]
    duty = whole_day_duty(fleet, plan)
    angle, rate = fleet.fly(duty)
    assert set(np.unique(duty)) == {0.0, 1.0}
    assert not duty[fleet.authority[:, : plan.days] == 0].any()
    assert np.degrees(np.abs(angle[:, -1] - plan.targets).max()) < 0.5
    assert np.degrees(np.abs(rate[:, -1] - plan.rate).max()) < 0.02


def test_the_line_search_finds_the_closed_form_under_steady_authority():
    for angle, rate in np.random.default_rng(1).uniform((-3, -0.03), (3, 0.03), (50, 2)):
        fleet = Fleet(np.array([0.0, 0.2]), np.array([0.01, 0.01 + rate]), np.full((2, 900), 4e-4))
        assert line_search(fleet, 0, 1, 0.2 + angle) == pytest.approx(
            closed_form(angle, rate, 4e-4), abs=1e-6
        )


def test_the_closed_form_reaches_a_final_rate():
    for angle, rate, final in np.random.default_rng(2).uniform(-1, 1, (200, 3)):
        satellite_first, switch, days = closed_form(angle, rate, 0.5, final)
        push, rest = (0.5 if satellite_first else -0.5), days - switch
        assert rate + push * (switch - rest) == pytest.approx(final)
        assert rate * days + push * (switch**2 / 2 + switch * rest - rest**2 / 2) == pytest.approx(angle)


@pytest.mark.parametrize("seed", range(5))
def test_a_flip_flop_under_changing_authority_ends_at_rest(seed):
    fleet, target = random_fleet(seed, 2, strength=0.1), seed - 2.0
    satellite_first, switch, days = line_search(fleet, 0, 1, target)
    order = slice(None, None, -1 if satellite_first else 1)
    windows = np.array([0.0, switch])[order], np.array([switch, days])[order]
    angle, rate = flown_finely(fleet, *windows, math.ceil(days))
    assert (angle[1] - angle[0], rate[1] - rate[0]) == pytest.approx((target, 0.0), abs=1e-7)


def test_both_allocators_find_the_order_with_the_least_pair_time():
    fleet, slots = random_fleet(3, 7), equal_slots(7)
    exact = bottleneck_slots(fleet, slots)
    times = pair_times(fleet, exact.reference, slots)[0]
    least = times[np.arange(7), list(itertools.permutations(range(7)))].max(axis=1).min()
    assert exact.pair_days == least == anneal_slots(fleet, slots, 100.0, 1, steps=50_000).pair_days
    assert np.abs(slot_errors(exact.targets, slots)).max() < 1e-12
    assert least <= plan_for_targets(fleet, exact.targets).days


def test_the_command_generator_stops_the_satellites_only_when_repaired():
    fleet = random_fleet(0, 8)
    allocation = bottleneck_slots(fleet, equal_slots(8))
    days = plan_for_targets(fleet, allocation.targets).days + 15

    def miss(repaired):
        angle, rate = fleet.fly(anneal_commands(fleet, allocation, days, 1, repaired))
        return np.degrees([np.ptp(angle[:, -1] - allocation.targets), np.ptp(rate[:, -1])]) / 2

    assert (miss(True) < (0.5, 0.02)).all()
    assert miss(False)[0] < 1.0
    assert miss(False)[1] > 0.1


@pytest.mark.parametrize("seed", range(3))
def test_gentle_duties_reach_the_targets_and_keep_the_reserve(seed):
    plain = random_fleet(seed, 9)
    fleet = CautiousFleet(plain.angle, plain.rate, plain.authority, reserve=0.3)
    plan = plan_jointly(fleet, equal_slots(9))[0]
    duty = gentlest_duty(fleet, plan, plan.days)
    angle, rate = plain.fly(duty)
    assert np.degrees(np.ptp(angle[:, -1] - plan.targets)) < 0.01
    assert np.degrees(np.ptp(rate[:, -1])) < 1e-6
    assert duty[:, -100:].max() <= 0.7 + 1e-9
    assert not duty.min(axis=0).any()


def test_slots_are_found_under_any_rotation_order_and_laps():
    draws = np.random.default_rng(4)
    for _ in range(50):
        slots = np.radians([0.0, 3.6, 30.0, 100.0, 250.0])
        order, errors = draws.permutation(5), draws.normal(0, 0.002, 5)
        angles = slots[order] + errors + draws.uniform(-9, 9) + math.tau * draws.integers(-2, 3, 5)
        assert nearest_slots(angles, slots).tolist() == order.tolist()
        assert slot_errors(angles, slots) == pytest.approx(errors - errors.mean())


def test_slots_that_do_not_fit_are_refused():
    with pytest.raises(InputError, match="at most 36 deg"):
        Slots(gap="40 deg").place(10)
    with pytest.raises(InputError, match="2 slot angles for 3"):
        Slots(angles=(0, 1)).place(3)

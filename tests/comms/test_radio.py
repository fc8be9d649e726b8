import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import norm

from comms.packets import encode, is_intact, size_in_bits
from comms.radio import CAUSES, Radio
from comms.settings import Links
from environment.constants import EARTH_RADIUS

WORDS, RADIUS = 4, 7e6
UPRIGHT = (0.0, 0.0, 0.0, 1.0)


def exchange(
    links, periods, positions=((RADIUS, 0, 0), (RADIUS, 1e3, 0)), attitude=UPRIGHT, period=10.0, reads=1
):
    """Rows of (receiver, sender, period sent, time read), and the radio's totals."""
    count = len(positions)
    radio = Radio(Links.model_validate(links), 1, count, 0, count, WORDS, period)
    frames, log = np.zeros((count, WORDS), np.int64), []
    frames[:, 0] = np.arange(count)
    for step in range(periods * reads):
        time = step * period / reads
        starts, rows = radio.collect(time)
        for receiver in range(count):
            log += [
                (receiver, *radio.frames[row, :2], time)
                for row in rows[starts[receiver] : starts[receiver + 1]]
            ]
        if step % reads == 0:
            frames[:, 1] = step // reads
            radio.hear(
                time, radio.transmit(time, np.ones(count, bool), np.array(positions, float), attitude), frames
            )
    return np.array(log).reshape(-1, 4), radio.counts[0]


@pytest.mark.parametrize(("burst", "expected"), [(None, 1 / 0.7), (5, 5)])
def test_loss_rate_and_burst_length_match_theory(burst, expected):
    log, counts = exchange({"loss": 0.3, "burst": burst}, 12_000)
    gaps = np.concatenate([np.diff(log[log[:, 0] == receiver, 2]) - 1 for receiver in (0, 1)])
    assert counts.loss / counts.sent == pytest.approx(0.3, abs=0.02)
    assert gaps[gaps > 0].mean() == pytest.approx(expected, rel=0.06)


def test_delay_is_air_time_plus_processing_plus_uniform_jitter_and_never_less():
    air_time = size_in_bits(WORDS) / 100
    log, _ = exchange({"delay": 4, "jitter": 25, "bit_rate": 100}, 600, reads=20)
    delays = log[:, 3] - 10 * log[:, 2]
    assert air_time + 4 < delays.min() < air_time + 4.7
    assert delays.mean() == pytest.approx(air_time + 4 + 12.5 + 0.25, abs=0.6)
    assert (np.diff(log[log[:, 0] == 0, 2]) < 0).any()  # jitter past a period reorders


def test_light_takes_its_time():
    log, _ = exchange({}, 1, positions=[(4e7, 0, 0), (4e7, 3e7, 0)], period=1.0, reads=1000)
    assert log[:, 3].tolist() == [0.101, 0.101]


def test_a_slow_transmitter_sends_at_its_bit_rate_and_drops_the_rest():
    log, counts = exchange({"bit_rate": size_in_bits(WORDS) / 25, "queue": 2}, 1000)
    assert counts.delivered == pytest.approx(2 * 1000 * 10 / 25, abs=4)
    assert counts.queue == pytest.approx(2 * 600, abs=8)
    assert (log[:, 3] - 10 * log[:, 2]).max() <= 3 * 25 + 10


@pytest.mark.parametrize(("margin", "blocked"), [(-1e3, False), (1e3, True)])
def test_the_earth_blocks_below_the_grazing_height(margin, blocked):
    half = math.radians(20)
    positions = [(RADIUS * math.cos(half), side * RADIUS * math.sin(half), 0) for side in (-1, 1)]
    _, counts = exchange({"grazing_height": RADIUS * math.cos(half) - EARTH_RADIUS + margin}, 3, positions)
    assert counts.blocked == 6 * blocked


def test_the_link_budget_gives_the_error_rate_of_bpsk():
    wavelength, ratio = 299792458 / 1e9, 4.0
    power = ratio * 1.380649e-23 * 300 * 1000 * (4 * math.pi * 1e3 / wavelength) ** 2
    channel = {"model": "budget", "power": power, "frequency": "1 GHz", "noise_temperature": 300}
    _, counts = exchange({"channel": channel, "bit_rate": 1000}, 2000)
    expected = 1 - norm.cdf(math.sqrt(2 * ratio)) ** size_in_bits(WORDS)
    assert counts.channel / counts.sent == pytest.approx(expected, abs=0.025)


@pytest.mark.parametrize(("attitude", "arrives"), [(UPRIGHT, True), ((0.5**0.5, 0, 0, 0.5**0.5), False)])
def test_turning_the_antenna_away_breaks_the_link(attitude, arrives):
    channel = {
        "model": "budget",
        "power": 1e-6,
        "frequency": "1 GHz",
        "noise_temperature": 300,
        "antenna": "dipole",
    }
    _, counts = exchange({"channel": channel, "bit_rate": 1000}, 50, attitude=attitude)
    assert counts.channel == (0 if arrives else 100)


def test_the_checksum_catches_every_flipped_bit():
    frame = encode(np.arange(WORDS))
    assert is_intact(frame)
    assert 8 * len(frame) == size_in_bits(WORDS)
    for bit in range(8 * len(frame)):
        assert not is_intact((int.from_bytes(frame) ^ 1 << bit).to_bytes(len(frame)))


@settings(max_examples=25, derandomize=True, deadline=None)
@given(st.floats(0, 0.6), st.floats(0, 0.5), st.floats(0, 0.5), st.floats(0, 60), st.floats(10, 100))
def test_the_counts_add_up_exactly(loss, duplicates, corruption, jitter, bit_rate):
    links = {
        "loss": loss,
        "duplicates": duplicates,
        "corruption": corruption,
        "jitter": jitter,
        "bit_rate": bit_rate,
    }
    log, counts = exchange(links, 40, positions=[(RADIUS, 0, 0), (RADIUS, 1e3, 0), (-RADIUS, 0, 0)])
    assert (counts.sent, counts.delivered) == (240, len(log))
    assert counts.sent + counts.duplicated == counts.delivered + counts.in_flight + sum(
        counts[cause] for cause in CAUSES
    )
    assert (log[:, 3] > 10 * log[:, 2]).all()

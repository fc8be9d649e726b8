import pytest

from experiments.validation.basilisk import residuals


@pytest.mark.parametrize("case", ["j2", "drag", "tumbling"])
def test_within_five_centimetres_at_a_ten_second_window(case):
    metres, radians = residuals(case, 10)
    assert metres < 0.05
    assert radians < 1e-3


@pytest.mark.parametrize("case", ["drag", "tumbling"])
def test_error_falls_at_least_as_the_square_of_the_window(case):
    coarse, fine = residuals(case, 300)[0], residuals(case, 150)[0]
    assert coarse > 0.02  # well above the reference's own error, or the ratio would mean nothing
    assert fine < coarse / 4

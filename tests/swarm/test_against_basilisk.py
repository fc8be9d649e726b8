import pytest

from experiments.validation.basilisk import residuals


@pytest.mark.parametrize(
    ("case", "most_metres", "most_radians"),
    [("j2", 3e-4, 1e-9), ("drag", 0.015, 1e-9), ("tumbling", 5e-4, 1.4e-4)],
)
def test_close_to_basilisk_at_a_ten_second_window(case, most_metres, most_radians):
    metres, radians = residuals(case, 10)
    assert metres < most_metres
    assert radians < most_radians


@pytest.mark.parametrize("case", ["drag", "tumbling"])
def test_error_falls_at_least_as_the_cube_of_the_window(case):
    coarse, fine = residuals(case, 300)[0], residuals(case, 150)[0]
    assert coarse > 0.02  # well above the reference's own error, or the ratio would mean nothing
    assert fine < coarse / 8

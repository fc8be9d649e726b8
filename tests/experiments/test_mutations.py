"""A slice of `python -m experiments.mutations`."""

from collections import Counter

from experiments.mutations.trial import Parser, attempt, trials
from experiments.validation.lowest import lowest_requirements


def test_mutated_inputs_give_results_or_clear_errors(tmp_path):
    outcomes = list(trials(600, 0, tmp_path))
    assert [(each.parser, each.detail) for each in outcomes if each.kind == "fault"] == []
    counts = Counter(each.kind for each in outcomes)
    assert min(counts["read"], counts["refused"]) > 100


def test_a_crash_or_a_result_that_is_not_finite_is_a_fault(tmp_path):
    for read in (lambda path: int(path.read_text()), lambda path: float(path.read_text())):
        assert attempt(Parser("a.txt", b"1", read), b"nan", tmp_path).kind == "fault"


def test_every_dependency_has_a_lower_bound_that_can_be_tried():
    assert "numpy" in [pin.partition("==")[0] for pin in lowest_requirements()]

import numpy as np
import pytest

from environment.compute.calls import Call, chain
from environment.compute.kernels import fields, inline, records


@inline
def grow(rows, change, limit):
    for row in rows:
        row.value = change[0] * row.value + change[1]
        if row.value > limit:
            raise ValueError


def test_a_chain_runs_compiled_and_plain_steps_in_order_on_views():
    rows, seen = records(4, fields(value=float)), []
    add, double = Call(grow, rows[::2], (1.0, 1.0), 100), Call(grow, rows[::2], (2.0, 0.0), 100)
    chain([chain([add, None, double], 2), lambda: seen.append(rows["value"][0]), add], 2)()
    assert seen == [6, 34]
    assert rows["value"].tolist() == [35, 0, 35, 0]


def test_a_chain_reads_its_count_each_time():
    rows, count = records(1, fields(value=float)), np.array([2])
    steps = chain([Call(grow, rows, (1.0, 1.0), 100)], count)
    steps()
    count[0] = 5
    steps()
    assert rows["value"] == 7


def test_the_call_that_failed_explains_itself():
    def explain(error):
        raise KeyError("the second")

    rows = records(1, fields(value=float))
    calls = [Call(grow, rows, (1.0, 1.0), 100), Call(grow, rows, (1.0, 0.0), 2, explain=explain)]
    with pytest.raises(KeyError, match="the second"):
        chain([chain(calls, 10)])()
    assert rows["value"] == 3

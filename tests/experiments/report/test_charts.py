"""Thinning and escaping, which every page's charts go through."""

import json
from datetime import UTC, datetime

import numpy as np
import pytest

from experiments.report.charts import for_page, line_chart
from tests.experiments.report.made_up import unpacked


def drawn(x, y, **more):
    chart = line_chart("", "", "", {"line": (x, y)})
    chart["data"][0] |= more
    return json.loads(json.dumps(for_page(chart), allow_nan=False), object_hook=unpacked)["data"][0]


def test_a_long_line_keeps_its_ends_spikes_and_gaps():
    x, y = np.arange(1e6), np.random.default_rng(1).random(10**6)
    y[123_457], y[123_460], y[700_001] = 9.0, -7.0, np.nan
    line = drawn(x, y, text=x.astype(str))
    assert len(line["x"]) < 2100
    assert {0, 123_457, 123_460, 700_000, 700_001, 700_002, 999_999} <= set(line["x"].tolist())
    np.testing.assert_allclose(line["y"], y[line["x"].astype(int)], rtol=1e-6)
    assert [float(text) for text in line["text"]] == line["x"].tolist()


def test_separate_strokes_are_never_joined():
    x = [value for start in range(5000) for value in (start, start + 0.5, None)]
    y = [None if value is None else 3 for value in x]
    np.testing.assert_array_equal(drawn(x, y)["x"], np.array(x, float))


def test_a_curve_that_doubles_back_keeps_its_extremes_on_both_axes():
    x, y = np.sin(np.arange(1e5)), np.arange(1e5)
    x[54_321] = 8.0
    line = drawn(x, y)
    assert len(line["x"]) < 30_000 and line["x"].max() == 8.0


def test_small_changes_of_a_large_value_survive():
    y = 6.8e6 + 0.001 * np.arange(10)
    assert drawn(range(10), y)["y"] == pytest.approx(y, abs=1e-6)


@pytest.mark.parametrize(
    "x", [[datetime(2024, 3, 20, tzinfo=UTC)], np.array(["2024-03-20T00"], "datetime64[ns]")]
)
def test_dates_become_text(x):
    assert drawn(x, [np.inf])["x"][0].startswith("2024-03-20T00:00:00")


def test_only_templates_keep_their_markup():
    line = drawn(["<i>"], [1], name="<b>&amp;", hovertemplate="%{x}<br>")
    assert (line["x"], line["name"], line["hovertemplate"]) == (
        ["&lt;i&gt;"],
        "&lt;b&gt;&amp;amp;",
        "%{x}<br>",
    )

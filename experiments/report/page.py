"""A report page: a verdict, then sections of text, tables and charts."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from importlib.resources import files
from pathlib import Path
from typing import Any, TypeAlias

import jinja2
import numpy as np

from environment.support.folders import replacing

Chart: TypeAlias = dict[str, Any]
"""A Plotly figure as plain data, with `data` and `layout`. NumPy arrays may stand in it."""


@dataclass(frozen=True)
class Section:
    """All text is plain, and is escaped."""

    title: str
    paragraphs: Sequence[str] = ()
    table: Sequence[Mapping[str, object]] = ()
    charts: Sequence[Chart] = ()


def line_chart(
    title: str, x_label: str, y_label: str, series: Mapping[str, tuple[Any, Any]], log_y: bool = False
) -> Chart:
    """Named lines, each given as (x, y)."""
    return {
        "data": [
            {"type": "scatter", "mode": "lines", "name": name, "x": x, "y": y}
            for name, (x, y) in series.items()
        ],
        "layout": {
            "title": {"text": title},
            "xaxis": {"title": {"text": x_label}},
            "yaxis": {"title": {"text": y_label}, "type": "log" if log_y else "linear"},
            "showlegend": 1 < len(series) <= 16,
        },
    }


def write_page(path: Path, title: str, verdict: Sequence[str], sections: Sequence[Section]) -> None:
    """Write one self-contained HTML file. `verdict` is the sentences that it leads with."""
    templates = jinja2.Environment(loader=jinja2.PackageLoader("experiments.report", "."), autoescape=True)
    templates.policies["json.dumps_function"] = lambda value, **_: json.dumps(value, default=_plain)
    plotly = files("plotly").joinpath("package_data/plotly.min.js").read_text(encoding="utf-8")
    html = templates.get_template("page.html").render(
        title=title, verdict=verdict, sections=sections, plotly=plotly
    )
    with replacing(path) as draft:
        draft.write_text(html, encoding="utf-8")


def _plain(value: Any) -> Any:
    return np.asarray(value).tolist()

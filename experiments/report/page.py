"""A report page: a verdict, then sections of text, tables and charts."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from importlib.resources import files
from pathlib import Path
from typing import Any, Literal

import jinja2
from markupsafe import Markup

from environment.base.folders import replacing
from experiments.report.charts import Chart, for_page, line_chart

__all__ = ["Chart", "Lead", "Section", "line_chart", "write_page"]


@dataclass(frozen=True)
class Section:
    """A titled part of a page. Its text is plain, and is escaped. Long lines are thinned, but keep their extremes."""

    title: str
    paragraphs: Sequence[str] = ()
    table: Sequence[Mapping[str, object]] = ()
    charts: Sequence[Chart] = ()


@dataclass(frozen=True)
class Lead:
    """The subtitle, colour, remarks and headline figures that stand around the verdict."""

    subtitle: str = ""
    tone: Literal["good", "bad", "plain"] = "plain"
    remarks: Sequence[str] = ()
    figures: Mapping[str, str] = field(default_factory=dict)


def write_page(
    path: Path,
    title: str,
    verdict: Sequence[str],
    sections: Sequence[Section],
    lead: Lead | None = None,
    playback: Mapping[str, Any] | None = None,
) -> None:
    """Write one self-contained HTML file. `verdict` is the sentences that it leads with."""
    templates = jinja2.Environment(loader=jinja2.FunctionLoader(_source), autoescape=True)
    templates.policies["json.dumps_kwargs"] = {"allow_nan": False, "separators": (",", ":")}
    html = templates.get_template("page.html").render(
        title=title,
        verdict=verdict,
        lead=lead or Lead(),
        playback=playback,
        sections=[(section, [for_page(chart) for chart in section.charts]) for section in sections],
        has_charts=any(section.charts for section in sections),
        source=lambda *place: Markup(_source(*place)),
    )
    with replacing(path) as draft:
        draft.write_text(html, encoding="utf-8", errors="replace")  # a folder's name may not be valid text


def _source(name: str, package: str = "experiments.report") -> str:
    return files(package).joinpath(name).read_text(encoding="utf-8")

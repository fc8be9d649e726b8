"""Another run, laid over a report's charts."""

from collections.abc import Sequence

from experiments.report.charts import Chart
from experiments.report.page import Section

_INK = "#1b2433"
_DASHES = ("dash", "dot", "dashdot", "longdash")


def lay_over(sections: Sequence[Section], others: Sequence[Section], name: str) -> None:
    """Add the other run's lines, in dashes, to each chart of time that has the same title and unit."""
    theirs = {_identity(chart): chart for section in others for chart in section.charts}
    for chart in (chart for section in sections for chart in section.charts):
        if "meta" in chart["layout"] and (other := theirs.get(_identity(chart))):
            lines = [line for line in other["data"] if line.get("type") == "scatter"]
            for index, line in enumerate(lines):
                style = {"color": _INK, "width": 1.2, "dash": _DASHES[index % len(_DASHES)]}
                chart["data"].append(
                    {**line, "name": f"{name}: {line['name']}", "line": style, "fill": "none"}
                )
            chart["layout"]["showlegend"] = True
            chart["layout"]["yaxis"].pop("range", None)


def _identity(chart: Chart) -> tuple[str, str]:
    return chart["layout"]["title"]["text"], chart["layout"].get("yaxis", {}).get("title", {}).get("text", "")

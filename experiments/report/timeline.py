"""The time axis that a run's charts share with its playback."""

from collections.abc import Sequence

from environment.compute.kernels import Array
from experiments.report.charts import Chart

# Each row has the shortest run that takes a unit, the unit's seconds, and its name.
_UNITS = ((5 * 86400, 86400, "days"), (7200, 3600, "h"), (600, 60, "min"), (0, 1, "s"))


class Timeline:
    """A time axis, in a unit that suits the run's length. Calling it turns seconds into that unit."""

    def __init__(self, end: float, changes: Sequence[float] = ()) -> None:
        """`changes` are the times at which a later phase of the formation begins."""
        self.end, self._changes = end, [time for time in changes if time < end]
        self.seconds, self.unit = next((seconds, unit) for least, seconds, unit in _UNITS if end >= least)

    def __call__(self, times: Array) -> Array:
        return times / self.seconds

    def marked(self, chart: Chart) -> Chart:
        """Put a chart on this axis, with the phases marked.

        The page gives such a chart a cursor, and the picked satellite's track of any `column` that its `meta` names.
        """
        chart["layout"]["meta"] = {"column": ""}
        chart["layout"]["xaxis"] = {"title": {"text": f"Time, {self.unit}"}}
        if self.end:
            chart["layout"]["xaxis"]["range"] = [0, self.end / self.seconds]
        line = {
            "type": "line",
            "yref": "paper",
            "y0": 0,
            "y1": 1,
            "line": {"color": "#5b6779", "width": 1, "dash": "dot"},
        }
        for number, time in enumerate(self._changes, 2):
            label = {
                "text": f" phase {number}",
                "textposition": "end",
                "xanchor": "left",
                "yanchor": "top",
                "textangle": 0,
            }
            moment = time / self.seconds
            chart["layout"].setdefault("shapes", []).append(
                line | {"x0": moment, "x1": moment, "label": label}
            )
        return chart

"""A run's report."""

from pathlib import Path

from experiments.report.page import Section, line_chart, write_page
from swarm.results import Results


def write_run_report(results: Results) -> Path:
    swarm = results.columns("swarm")
    hours = swarm["time_s"] / 3600
    charts = [
        line_chart("Worst error", "Time (h)", "m", {"worst": (hours, swarm["worst_error_m"])}, log_y=True),
        line_chart("Altitude", "Time (h)", "km", {"mean": (hours, swarm["mean_altitude_m"] / 1000)}),
        line_chart("Closest pair", "Time (h)", "m", {"closest": (hours, swarm["closest_m"])}, log_y=True),
    ]
    path = results.folder / "report.html"
    write_page(
        path, results.folder.name, results.summary.get("verdict", []), [Section("The swarm", charts=charts)]
    )
    return path

"""The links' headline figures, and the same in plain words."""

from typing import Any

import numpy as np

from comms.counts import CAUSES
from environment.compute.kernels import Array
from swarm.output.results import Results
from swarm.scenario import Scenario

_DROPPED = {
    "queue": "from full queues",
    "fault": "to faults",
    "blocked": "behind the Earth",
    "interference": "to interference",
    "channel": "to weak signal",
    "loss": "at random",
    "corrupt": "to the checksum",
}
_FRAMES = ("sent", "duplicated", "delivered", "in_flight", "out_of_range", "redundant")


def link_figures(results: Results, scenario: Scenario) -> dict[str, Any]:
    """Return the figures of docs/links.md. What release 0.1 did not count is None in a run that it began."""
    columns, graph = results.columns("links"), results.columns("graph")
    total = {name: values[-1] for name, values in columns.items() if np.isfinite(values[0])}
    delivered = total["delivered"] if "hops" in total else 0
    return {
        **{f"frames_{name}": total.get(name) for name in _FRAMES},
        **{f"dropped_{cause}": total.get(cause, 0) for cause in CAUSES},
        "most_components": graph["components"].max() if len(graph["components"]) else None,
        "links_failed": total.get("links_failed"),
        "link_events_omitted": total.get("events_omitted"),
        "mean_hops": total["hops"] / delivered if delivered else None,
        "most_hops": total["most_hops"] if delivered else None,
        "mean_latency_s": total["latency_s"] / delivered if delivered else None,
        "most_latency_s": total.get("most_latency_s") if delivered else None,
        **(
            {"pairs_reached": _pairs_reached(results, scenario, graph["time_s"])}
            if scenario.links.hops > 1
            else {}
        ),
    }


def _pairs_reached(results: Results, scenario: Scenario, surveys: Array) -> float | None:
    """Return the share of the ordered pairs of radios that `routes` holds, as a mean over the surveys and the end."""
    flown = [name for name, group in scenario.satellites.items() if group.attitude_law]
    radios = np.isin(results.satellites["group"].to_pylist(), flown).sum()
    routes, end = results.columns("routes", "time_s")["time_s"], results.times[-1]
    moments = np.union1d(surveys, [end] if np.isclose(end, scenario.duration) else routes[-1:])
    pairs = len(moments) * radios * (radios - 1)
    return len(routes) / pairs if pairs else None


def link_verdict(figures: dict[str, Any]) -> str:
    sent, delivered = figures["frames_sent"], figures["frames_delivered"]
    if not sent:
        return "No radio was within reach of another, so no packet arrived."
    shares = {cause: (figures.get(f"dropped_{cause}") or 0) / sent for cause in CAUSES}
    drops = ", ".join(f"{share:.1%} {_DROPPED[cause]}" for cause, share in shares.items() if share)
    opening = (
        f"{delivered:,} of {sent:,} packets arrived" if delivered else f"No packet arrived, of {sent:,} sent"
    )
    if duplicated := figures.get("frames_duplicated"):
        opening += f", counting any of {duplicated:,} duplicates"
    if waiting := figures.get("frames_in_flight"):
        opening += f", and {waiting:,} {'was' if waiting == 1 else 'were'} still in flight at the end"
    sentences = [f"{opening}; lost: {drops}." if drops else f"{opening}."]
    if (figures.get("most_hops") or 1) > 1:
        sentences.append(
            f"They took {figures['mean_hops']:.1f} hops and {_say_latency(figures['mean_latency_s'])} on average, "
            f"and at most {figures['most_hops']} and {_say_latency(figures['most_latency_s'])}."
        )
    elif far := figures.get("frames_out_of_range"):
        sentences.append(f"Another {far:,} were out of range, {far / (far + sent):.1%} of all.")
    if (reached := figures.get("pairs_reached")) is not None:
        sentences.append(f"On average a satellite had news of {reached:.1%} of the others.")
    if failed := figures.get("links_failed"):
        sentences.append(f"A link went down {'once' if failed == 1 else f'{failed:,} times'}.")
    if omitted := figures.get("link_events_omitted"):
        sentences.append(f"link_events leaves out {omitted:,} rows; raise links.most_events to keep them.")
    if (figures["most_components"] or 1) > 1:
        sentences.append(f"At worst the swarm was split into {figures['most_components']} separate parts.")
    return " ".join(sentences)


def _say_latency(seconds: float) -> str:
    return f"{1000 * seconds:.3g} ms" if seconds < 0.9995 else f"{seconds:,.1f} s"

"""Remarks on the slips of a user's law that did not end the run."""

from environment.design.devices import ALERTS, CHANGED_INPUT, ORDER_OUT_OF_RANGE, RETURNED_VALUE
from swarm.output.results import Results

SLIPS = {
    ORDER_OUT_OF_RANGE: "gave an order that is out of range. sat.drag was clipped to 0 to 1, and sat.pointing "
    "was scaled to length 1.",
    RETURNED_VALUE: "returned a value, which is ignored. A law gives its orders by setting sat.drag, or a field "
    "of actuators.",
    CHANGED_INPUT: "changed an input of sat, such as sat.rate or sat.density. Work on a copy of it.",
}


def slip_remarks(results: Results) -> list[str]:
    """Return a remark for each kind of slip, which names the first satellite whose law made it."""
    events, remarks = results.columns("events", "time_s", "satellite", "kind"), []
    for bit, text in SLIPS.items():
        for row in (events["kind"] == ALERTS[bit]).nonzero()[0][:1]:
            remarks.append(
                f"By {events['time_s'][row]:g} s the law of satellite {events['satellite'][row]} {text}"
            )
    return remarks

"""What a host records of each satellite at each output step, and reports after each segment."""

import math
from dataclasses import dataclass

import numpy as np

from comms.counts import combined
from environment.compute.joining import joined
from environment.compute.kernels import Array, Records, fields, inline
from environment.compute.vectors import between, cross, dot, norm, put, quaternion, rotate, vector
from environment.design.devices import JOINTS
from environment.truth.flow import DIVERGED, FLYING

SAMPLE = fields(
    status=int,
    position=3,
    velocity=3,
    attitude=4,
    rate=3,
    nose_angle=float,  # rad between body x and the true motion through the air
    wheel_momentum=float,
    joints=JOINTS,
    density=float,
    deceleration=float,  # m/s²: the air's force against the motion through it
    # The rest is zero for a satellite with no flight software.
    in_formation=bool,  # and not disabled by a fault
    slot_number=int,  # the slot that it claims; scoring looks that up in the scenario's schedule
    drag=float,
    pointing_error=float,  # rad from the target
    alerts=int,  # since the sample before
    neighbours=int,
    age=float,
)

EDGE = fields(window=int, receiver=int, sender=int)
"""At a survey, the receiver held a packet of the sender that had not timed out."""


@dataclass(frozen=True)
class Readout:
    """One segment of a block of satellites."""

    samples: Records  # [output, satellite]
    telemetry: Array  # [output, satellite, column of the mission's]
    counts: Records  # [output]: the radio's running totals
    edges: Records
    left_at: Array  # [satellite]: the window by which it had re-entered or diverged, or -1
    ended: Array  # [satellite]: its `FLOW`'s, at the segment's end
    fates: Array  # [satellite]: its status at the segment's end
    link_events: Records
    routes: Records
    trail: Array  # [mark, satellite]: position and velocity between outputs that are far apart, or NaN

    @classmethod
    def merged(cls, reports: list["Readout"]) -> "Readout":
        """Return the report of neighbouring blocks, given in order."""
        if len(reports) == 1:
            return reports[0]
        edges = joined([report.edges for report in reports])
        return cls(
            joined([report.samples for report in reports], axis=1),
            np.concatenate([report.telemetry for report in reports], axis=1),
            combined(joined([report.counts[None] for report in reports])),
            edges[np.argsort(edges["window"], kind="stable")],
            np.concatenate([report.left_at for report in reports]),
            np.concatenate([report.ended for report in reports]),
            np.concatenate([report.fates for report in reports]),
            joined([report.link_events for report in reports]),
            joined([report.routes for report in reports]),
            np.concatenate([report.trail for report in reports], axis=1),
        )


@inline
def sample_truth(flows: Records, bodies: Records, samples: Records) -> None:
    for index in range(len(samples)):
        flow, body, sample = flows[index], bodies[index], samples[index]
        finite = math.isfinite(body.attitude[3] + dot(body.rate, body.rate))
        sample.status = flow.status if finite or flow.status != FLYING else DIVERGED
        put(sample.position, vector(flow.position[0]))
        put(sample.velocity, vector(flow.velocity))
        put(sample.attitude, quaternion(body.attitude))
        put(sample.rate, vector(body.rate))
        put(sample.joints, quaternion(body.joints))
        nose, airspeed = rotate(body.attitude, (1.0, 0.0, 0.0)), vector(flow.airspeed[0])
        sample.nose_angle = math.atan2(norm(cross(nose, airspeed)), dot(nose, airspeed))
        sample.density = flow.density[0]
        sample.deceleration = -dot(body.air_force, airspeed) / (norm(airspeed) * body.mass)
        sample.wheel_momentum = norm(body.wheel_momentum)


@inline
def sample_software(onboard: Records, actuators: Records, bodies: Records, samples: Records) -> None:
    for index in range(len(samples)):
        sat, commands, sample = onboard[index], actuators[index], samples[index]
        sample.in_formation = not commands.stuck
        sample.slot_number, sample.drag = sat.slot_number, sat.drag
        sample.pointing_error = 2.0 * math.asin(min(norm(between(bodies[index].attitude, sat.target)), 1.0))
        sample.alerts, commands.alerts = commands.alerts, 0


@inline
def sample_table(tallies: Records, samples: Records) -> None:
    for index in range(len(samples)):
        samples[index].neighbours, samples[index].age = tallies[index].trusted, tallies[index].age


@inline
def sample_alerts(actuators: Records, samples: Records) -> None:
    """Take the alerts of satellites that have devices and no flight software."""
    for index in range(len(samples)):
        samples[index].alerts, actuators[index].alerts = actuators[index].alerts, 0

"""A scenario's dynamics in Basilisk, from its compiled modules alone. docs/validation.md lists what differs.

Basilisk's Python helpers download data when imported, so none is used. `python -m experiments.benchmark.basilisk`
compares where the two tools' flights of `benchmark` end, and what they cost.
"""

import math
import time
import warnings
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

import swarm
from environment.base.errors import InputWarning
from environment.compute.kernels import Array
from environment.constants import EARTH_RADIUS, MU
from swarm.setup.mission import Mission

_NANOSECONDS = 1e9


class Twin:
    """The mission's first `count` satellites, with RK4 steps of this length."""

    def __init__(self, mission: Mission, count: int, step: float) -> None:
        from Basilisk.architecture import sim_model, sys_model_task

        self._simulation, process = sim_model.SimModel(), sim_model.SysProcess("swarm")
        task = sys_model_task.SysModelTask(round(step * _NANOSECONDS), 0)
        process.addNewTask(task, 0)
        self._simulation.addNewProcess(process)
        air, earth = _air(mission), _earth(mission)
        self._satellites = [_satellite(mission, number, air, earth) for number in range(count)]
        for module in (air, *(module for scheduled, _ in self._satellites for module in scheduled)):
            task.AddNewObject(module, -1)
        self._kept = process, task, air, earth  # Basilisk holds bare pointers to these
        self._simulation.assignRemainingProcs()
        self._simulation.ResetSimulation()
        self._simulation.selfInitSimulation()
        self._simulation.resetInitSimulation()

    def fly_until(self, moment: float) -> tuple[Array, Array]:
        """Return each satellite's position and quaternion at that time."""
        self._simulation.StepUntilStop(round(moment * _NANOSECONDS), -1)
        states = [scheduled[0].scStateOutMsg.read() for scheduled, _ in self._satellites]
        attitudes = Rotation.from_mrp([state.sigma_BN for state in states]).as_quat()
        return np.array([state.r_BN_N for state in states]), attitudes


def fly_in_basilisk(mission: Mission, count: int, duration: float) -> tuple[float, Array]:
    """Return CPU seconds to fly the mission's first `count` satellites, less set-up, and their last positions."""
    twin = Twin(mission, count, mission.clock.step)
    flying = time.process_time()
    positions, _ = twin.fly_until(duration)
    return time.process_time() - flying, positions


def compare(count: int = 100, duration: float = 5400.0) -> None:
    """Print how far from Basilisk's satellites ours end, as the differences between the two flights are taken away."""
    warnings.simplefilter("ignore", InputWarning)  # the vacuum is meant
    size = {"satellites.fleet.count": count, "duration": duration}
    cpu, theirs = fly_in_basilisk(Mission(swarm.load("benchmark", size)), count, duration)
    print(f"Basilisk: {count} satellites for {duration:g} s in {cpu:.1f} CPU-s.")
    held = {"formation.law": {"model": "timetable", "orders": [{"time": 0}]}}
    each_second = {"steps.window": 1}
    cases: dict[str, dict[str, Any]] = {
        "as it is timed": {},
        "with the orbit and the air each second": each_second,
        "with Basilisk's fixed pointing": held,
        "with both": held | each_second,
        "with that pointing in a vacuum, for scale": held | {"environment.atmosphere.scale": 1e-9},
    }
    for name, changes in cases.items():
        swarm.run("benchmark", size | changes)  # loads the kernels
        started = time.process_time()
        results = swarm.run("benchmark", size | changes)
        ratio = cpu / (time.process_time() - started)
        miss = np.linalg.norm(results.states()[-1, :, :3] - theirs, axis=1).max()
        print(f"aeroswarm {name}: {ratio:.0f} times as fast, and at most {miss:.3g} m away at the end.")


def _earth(mission: Mission) -> Any:
    from Basilisk.simulation import gravityEffector, sphericalHarmonicsGravityModel

    field = sphericalHarmonicsGravityModel.SphericalHarmonicsGravityModel()
    field.muBody, field.radEquator, field.maxDeg = MU, EARTH_RADIUS, 2
    field.cBar = [[1.0], [0.0, 0.0], [-mission.j2 / math.sqrt(5), 0.0, 0.0]]
    field.sBar = [[0.0], [0.0, 0.0], [0.0, 0.0, 0.0]]
    earth = gravityEffector.GravBodyData()
    earth.planetName, earth.mu, earth.radEquator, earth.isCentralBody = "earth", MU, EARTH_RADIUS, True
    earth.gravityModel = field
    return earth


def _air(mission: Mission) -> Any:
    from Basilisk.simulation import exponentialAtmosphere

    settings: Any = mission.scenario.environment.atmosphere
    air = exponentialAtmosphere.ExponentialAtmosphere()
    air.planetRadius, air.scaleHeight, air.baseDensity = EARTH_RADIUS, 1.0, 0.0
    if settings.model != "none":
        air.scaleHeight = settings.scale_height
        air.baseDensity = settings.density * math.exp(settings.altitude / settings.scale_height)
    return air


def _satellite(mission: Mission, number: int, air: Any, earth: Any) -> tuple[list[Any], list[Any]]:
    """Return the modules to schedule, with the body first, and the rest, which must merely stay alive."""
    from Basilisk.simulation import GravityGradientEffector, facetDragDynamicEffector, spacecraft

    design: Any = mission.fleets[0].spacecraft
    start = mission.starts[number]
    attitude = start["attitude"] * math.copysign(1.0, start["attitude"][3])
    body = spacecraft.Spacecraft()
    body.hub.mHub, body.hub.IHubPntBc_B = design.mass, design.inertia_tensor.tolist()
    body.hub.r_CN_NInit, body.hub.v_CN_NInit = start["position"].tolist(), start["velocity"].tolist()
    body.hub.sigma_BNInit = (attitude[:3] / (1 + attitude[3])).tolist()
    body.hub.omega_BN_BInit = start["rate"].tolist()
    body.gravField.gravBodies = spacecraft.GravBodyVector([earth])

    air.addSpacecraftToModel(body.scStateOutMsg)
    drag = facetDragDynamicEffector.FacetDragDynamicEffector()
    torques = mission.scenario.environment.torques
    for facet in design.shape().facets:
        arm = facet.centre * ("aerodynamic" in torques)
        drag.addFacet(float(facet.area), design.surface.cd, facet.normal.tolist(), arm.tolist())
    drag.atmoDensInMsg.subscribeTo(air.envOutMsgs[number])
    gradient = GravityGradientEffector.GravityGradientEffector()
    gradient.addPlanetName(earth.planetName)
    loop, messages = _attitude_loop(body, design.inertia_tensor) if mission.software else ([], [])
    for effector in (drag, *[gradient] * ("gravity-gradient" in torques), *loop[-1:]):
        body.addDynamicEffector(effector)
    recorder = body.scStateOutMsg.recorder(round(mission.scenario.steps.output * _NANOSECONDS))
    return [body, drag, *loop, recorder], [gradient, *messages]


def _attitude_loop(body: Any, inertia: Array) -> tuple[list[Any], list[Any]]:
    """Navigation, guidance, feedback and torque, holding the nose along track."""
    from Basilisk.architecture import messaging
    from Basilisk.fswAlgorithms import attTrackingError, hillPoint, mrpFeedback
    from Basilisk.simulation import extForceTorque, simpleNav

    navigation, guidance = simpleNav.SimpleNav(), hillPoint.hillPoint()
    error, feedback = attTrackingError.attTrackingError(), mrpFeedback.mrpFeedback()
    torque, vehicle = extForceTorque.ExtForceTorque(), messaging.VehicleConfigMsgPayload()
    vehicle.ISCPntB_B = inertia.ravel().tolist()
    vehicle_message = messaging.VehicleConfigMsg().write(vehicle)
    navigation.scStateInMsg.subscribeTo(body.scStateOutMsg)
    guidance.transNavInMsg.subscribeTo(navigation.transOutMsg)
    error.attNavInMsg.subscribeTo(navigation.attOutMsg)
    error.attRefInMsg.subscribeTo(guidance.attRefOutMsg)
    error.sigma_R0R = [-1 / 3, -1 / 3, -1 / 3]  # from Hill's axes to the orbital frame's
    feedback.guidInMsg.subscribeTo(error.attGuidOutMsg)
    feedback.vehConfigInMsg.subscribeTo(vehicle_message)
    feedback.K, feedback.P, feedback.Ki = 0.05, 0.12, -1.0
    torque.cmdTorqueInMsg.subscribeTo(feedback.cmdTorqueOutMsg)
    return [navigation, guidance, error, feedback, torque], [vehicle_message]


if __name__ == "__main__":
    compare()

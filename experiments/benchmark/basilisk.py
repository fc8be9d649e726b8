"""The `benchmark` scenario's dynamics in Basilisk, from its compiled modules alone.

Basilisk's Python helpers download data when imported, so none is used. It is given less to do than aeroswarm:
an ideal torque in place of wheels, a fixed pointing in place of a formation law, no links, and no files.
"""

import math
import time
from typing import Any

import numpy as np

from environment.compute.kernels import Array
from environment.constants import EARTH_RADIUS, MU
from swarm.setup.mission import Mission

_NANOSECONDS = 1e9


def fly_in_basilisk(mission: Mission, count: int, duration: float) -> tuple[float, float, Array]:
    """CPU seconds to set up and to fly the mission's first `count` satellites, and their last positions."""
    started = time.process_time()
    from Basilisk.architecture import sim_model, sys_model_task

    simulation, process = sim_model.SimModel(), sim_model.SysProcess("swarm")
    task = sys_model_task.SysModelTask(round(mission.clock.step * _NANOSECONDS), 0)
    process.addNewTask(task, 0)
    simulation.addNewProcess(process)
    air, earth = _air(mission), _earth(mission)
    satellites = [_satellite(mission, number, air, earth) for number in range(count)]
    modules = [air, *(module for scheduled, _ in satellites for module in scheduled)]
    for module in modules:
        task.AddNewObject(module, -1)
    simulation.assignRemainingProcs()
    simulation.ResetSimulation()
    simulation.selfInitSimulation()
    simulation.resetInitSimulation()

    flying = time.process_time()
    simulation.StepUntilStop(round(duration * _NANOSECONDS), -1)
    finished = time.process_time()
    positions = np.array([scheduled[0].scStateOutMsg.read().r_BN_N for scheduled, _ in satellites])
    return flying - started, finished - flying, positions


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
    air.planetRadius, air.scaleHeight = EARTH_RADIUS, settings.scale_height
    air.baseDensity = settings.density * math.exp(settings.altitude / settings.scale_height)
    return air


def _satellite(mission: Mission, number: int, air: Any, earth: Any) -> tuple[list[Any], list[Any]]:
    """The modules to schedule, the body first; and the rest, which must merely stay alive."""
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
    for facet in design.shape().facets:
        drag.addFacet(float(facet.area), design.surface.cd, facet.normal.tolist(), facet.centre.tolist())
    drag.atmoDensInMsg.subscribeTo(air.envOutMsgs[number])
    gradient = GravityGradientEffector.GravityGradientEffector()
    gradient.addPlanetName(earth.planetName)
    loop, messages = _attitude_loop(body, design.inertia_tensor)
    for effector in (drag, gradient, loop[-1]):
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

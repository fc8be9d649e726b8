"""The names of the figures that a scenario's summary will have, so that a limit can be checked before the flight."""

from comms.counts import CAUSES
from swarm.analysis.forming import PHASE_FIGURES
from swarm.scenario import Scenario

_ALWAYS = """satellites simulated_s reentered start_altitude_m final_altitude_m altitude_lost_m closest_m
closest_time_s closest_first closest_second close_pairs crowded_outputs
start_radius_m largest_radius_m final_radius_m delta_v_m_s"""
_OF_DEVICES = {
    "thruster": "most_delta_v_m_s in_plane_delta_v_m_s propellant_used_kg least_propellant_kg",
    "power": "lowest_charge most_silent_s",
}
_LINKS = """frames_sent frames_duplicated frames_delivered frames_in_flight frames_out_of_range frames_redundant
most_components links_failed link_events_omitted mean_hops most_hops mean_latency_s most_latency_s"""
_SLOTS = """formed formed_s held_s formed_altitude_m worst_error_since_m settled_s least_error_m final_error_m
final_in_formation"""
_RING = "phased phased_s held_s worst_angle_since_rad least_angle_rad final_angle_rad final_miss_rad"


def figure_names(scenario: Scenario) -> list[str]:
    """Return the names of the built-in figures that a run of this scenario will have."""
    names, formation = _ALWAYS.split(), scenario.formation
    designs = [scenario.spacecraft[group.spacecraft] for group in scenario.satellites.values()]
    for model, added in _OF_DEVICES.items():
        if any(design.device(model) for design in designs):
            names += added.split()
    if any(group.duties for group in scenario.satellites.values()):
        names.append("duty_share")
    if not formation:
        return names
    names += [*_LINKS.split(), *(f"dropped_{cause}" for cause in CAUSES)]
    if scenario.links.hops > 1:
        names.append("pairs_reached")
    if formation.shape != "none":
        names += (_RING if formation.ring else _SLOTS).split()
    for phase in range(1, len(formation.changes) + 2) if formation.changes else ():
        names += [f"phase_{phase}_{name}" for name in (*PHASE_FIGURES, "altitude_lost_m")]
    if scenario.faults:
        names += [*(f"recovery_{index}_s" for index in range(len(scenario.faults))), "longest_recovery_s"]
    return names

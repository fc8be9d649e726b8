"""A run's headline figures in plain words."""

from collections import Counter
from typing import Any

from environment.base.wording import say_length, say_time
from swarm.analysis.descent import descent_verdict
from swarm.analysis.forming import ORBIT, PHASE_FIGURES
from swarm.analysis.links import link_verdict
from swarm.analysis.resources import resource_verdict
from swarm.scenario import Scenario
from swarm.scenario.formation import Formation

_COARSE_OUTPUT = 600.0  # s: an error that swings twice an orbit can peak unseen between samples so far apart


def verdict(figures: dict[str, Any], scenario: Scenario) -> list[str]:
    """Return sentences on whether the swarm formed and when, at what cost, how near any pair came, and what failed."""
    count = figures["satellites"]
    sentences = _forming(figures, scenario)
    sentences += _limits_of_scoring(figures, scenario)
    sentences += descent_verdict(figures, scenario)
    sentences += resource_verdict(figures)
    slotless = scenario.formation and scenario.formation.shape == "none"
    constellation = any(group.walker for group in scenario.satellites.values())  # its centre is the Earth's
    if slotless and not constellation and figures.get("largest_radius_m"):
        sentences.append(
            f"The farthest satellite was {say_length(figures['start_radius_m'])} from the swarm's centre at the start, "
            f"{say_length(figures['largest_radius_m'])} at most and {say_length(figures['final_radius_m'])} at the end."
        )
    if figures["closest_m"] is not None:
        sentences.append(_approaches(figures, scenario))
    if scenario.formation and count > 1 and not (scenario.ground and scenario.links.neighbours == 0):
        sentences.append(link_verdict(figures))
    if kinds := Counter(fault.kind for fault in scenario.faults):
        listed = ", ".join(kind if times == 1 else f"{kind} ({times})" for kind, times in kinds.items())
        sentences.append(f"Scripted faults: {listed}.{_recovery(figures, scenario)}")
    return sentences


def _limits_of_scoring(figures: dict[str, Any], scenario: Scenario) -> list[str]:
    """Return what a reader should know before trusting that the formation held."""
    if figures.get("formed_s") is None:
        return []
    sentences = []
    if figures["settled_s"] and figures["simulated_s"] - figures["settled_s"] < ORBIT:
        sentences.append("The run ended less than an orbit later, so the error may yet swing out again.")
    if scenario.steps.output > _COARSE_OUTPUT:
        sentences.append(
            f"Errors were measured only at the output samples, {say_time(scenario.steps.output)} apart."
        )
    return sentences


def _recovery(figures: dict[str, Any], scenario: Scenario) -> str:
    if not scenario.formation or (longest := figures.get("longest_recovery_s")) is None:
        return ""
    whole = "connected" if scenario.formation.shape == "none" else "in formation"
    return f" The swarm was {whole} {f'within {say_time(longest)} of' if longest else 'straight after'} each."


def _forming(figures: dict[str, Any], scenario: Scenario) -> list[str]:
    formation = scenario.formation
    if not formation or formation.shape == "none":
        return []
    if formation.ring:
        from swarm.analysis.ring import ring_verdict

        return ring_verdict(figures, scenario)
    if formation.changes:
        phases = enumerate(formation.phases(), 1)
        return [_phase(figures, number, start, phase) for number, (start, phase) in phases]
    shape, tolerance, final = _noun(formation), f"{formation.tolerance:g} m", figures["final_error_m"]
    ending = _ending(final)
    if not figures["formed"]:
        least = figures["least_error_m"]
        best = "" if least is None else f"At best the worst satellite was {say_length(least)} from its slot. "
        failure = "did not hold" if least is not None and least <= formation.tolerance else "did not form"
        return [f"The {shape} {failure} within {tolerance}. {best}At the end {ending}."]
    when = (
        f"formed after {say_time(figures['formed_s'])}"
        if figures["formed_s"]
        else "was formed from the start"
    )
    sentences = [f"The {shape} {when}, at {say_length(figures['formed_altitude_m'])} or higher."]
    held = f"Every working satellite stayed within {tolerance} of its slot for {say_time(figures['held_s'])}"
    if figures["settled_s"] == figures["formed_s"]:
        return [
            *sentences,
            f"{held}, to the end; the worst error was {say_length(figures['worst_error_since_m'])}.",
        ]
    broke = f"{held}. Then the {shape} broke, by up to {say_length(figures['worst_error_since_m'])}"
    if figures["settled_s"] is None:
        return [*sentences, f"{broke}; at the end {ending}."]
    return [*sentences, f"{broke}, and was whole again from {say_time(figures['settled_s'])} on."]


def _ending(error: float | None) -> str:
    return (
        "too few satellites were left in it" if error is None else f"the worst error was {say_length(error)}"
    )


def _noun(formation: Formation) -> str:
    return "image" if formation.is_picture else "line" if formation.spacing is not None else "formation"


def _phase(figures: dict[str, Any], number: int, start: float, phase: Formation) -> str:
    own: dict[str, Any] = {
        name: figures.get(f"phase_{number}_{name}") for name in (*PHASE_FIGURES, "altitude_lost_m")
    }
    opening, tolerance = f"Phase {number}, from {say_time(start)}", f"within {phase.tolerance:g} m"
    if own["formed"] is None:
        return f"{opening}, was not flown for long enough to be scored."
    final, lost = own["final_error_m"], own["altitude_lost_m"]
    ending = _ending(final)
    cost = "" if lost is None else f" The phase cost {say_length(lost)} of altitude."
    if not own["formed"]:
        return f"{opening}: the {_noun(phase)} did not form {tolerance}. At its end {ending}.{cost}"
    if own["settled_s"] == own["formed_s"]:
        held = "held to the end of the phase"
    else:
        held = f"held for {say_time(own['held_s'])}, then broke by up to {say_length(own['worst_error_since_m'])}"
    took = own["formed_s"] - start
    formed = f"formed {tolerance} in {say_time(took)}" if took else f"was {tolerance} from the start"
    return f"{opening}: the {_noun(phase)} {formed}, and {held}. At its end {ending}.{cost}"


def _approaches(figures: dict[str, Any], scenario: Scenario) -> str:
    sentence = (
        f"The closest approach was {say_length(figures['closest_m'])}, between satellites "
        f"{figures['closest_first']} and {figures['closest_second']} at {say_time(figures['closest_time_s'])}."
    )
    if pairs := figures["close_pairs"]:
        counted = f"{'At least ' * bool(figures.get('crowded_outputs'))}{pairs} pair{'s' * (pairs > 1)}"
        sentence += f" {counted} came within {scenario.close_approach:g} m and may have collided."
    return sentence

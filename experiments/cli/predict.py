"""aeroswarm predict"""

from datetime import datetime, timedelta
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from environment.base.errors import InputError
from experiments.cli import say
from experiments.cli._tables import print_table, say_remarks

if TYPE_CHECKING:
    from experiments.predict.states import Predicted

EXAMPLE = "aeroswarm predict history.tle --at 2017-03-12T12:00 --blind"

_HEADINGS = (
    "Name",
    "Days on",
    "x km",
    "y km",
    "z km",
    "vx km/s",
    "vy km/s",
    "vz km/s",
    "Sigma km",
    "m/(Cd A)",
)


def command(
    file: Annotated[Path, typer.Argument(help="A history of TLEs, or any other file that `fleet` reads.")],
    at: Annotated[str, typer.Option(metavar="DATE", help="The moment to predict, in UTC.")],
    match: Annotated[str | None, typer.Option(help="Keep satellites with this in their name.")] = None,
    blind: Annotated[
        bool, typer.Option("--blind", help="Use no space weather from after the file's last record.")
    ] = False,
    settings: Annotated[
        list[str] | None,
        typer.Option(
            "--set", metavar="KEY=VALUE", help="Change a key of environment.atmosphere. Repeatable."
        ),
    ] = None,
    oem: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Also write an OEM with covariance for each, into this new folder."),
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print GCRF states in SI, as JSON.")] = False,
) -> None:
    """Fit each satellite's history, and give its state at a date with its uncertainty."""
    import json

    from environment.base.folders import make_output_folder, refuse_used_folder
    from environment.time import iso
    from experiments.export.names import file_stem
    from experiments.predict.oem import message
    from experiments.predict.states import predict_states
    from experiments.real_air import environment_for, following_storms
    from swarm.files.orbits import read_orbit_file
    from swarm.scenario.epochs import option_moment
    from swarm.scenario.overrides import parse_settings

    moment = option_moment("--at", at)
    atmosphere = following_storms(environment_for(str(file), parse_settings(settings or ())).atmosphere)
    if oem:
        refuse_used_folder(oem)
    everyone = predict_states(read_orbit_file(file, match), atmosphere, moment, blind)
    refused_first = sorted(everyone.values(), key=lambda own: own.forecast is not None)
    remarks = list(dict.fromkeys(remark for own in refused_first for remark in own.remarks))
    if not any(own.forecast for own in everyone.values()):
        raise InputError(remarks[0])
    if as_json:
        entries = [_entry(name, own, moment) for name, own in everyone.items()]
        print(json.dumps(entries, indent=2, allow_nan=False))
    else:
        print_table([_HEADINGS, *(_row(name, own, moment) for name, own in everyone.items())])
        say(f"These are GCRF states at {iso(moment)}. Sigma is the standard deviation along track.")
    if oem:
        make_output_folder(oem)
        for number, (name, own) in enumerate(everyone.items()):
            if own.forecast:
                text = message(own.record, [(moment, own.forecast)])
                (oem / f"{file_stem(f'{number:03}', name)}.oem").write_text(
                    text, encoding="ascii", newline="\n"
                )
    say_remarks(remarks)


def _ballistic(predicted: "Predicted") -> float | None:
    estimate = predicted.estimate
    return 1.0 / estimate.drag if estimate and estimate.drag > 0.0 else None


def _entry(name: str, predicted: "Predicted", moment: datetime) -> dict[str, Any]:
    from environment.time import iso

    forecast, estimate = predicted.forecast, predicted.estimate
    return {
        "name": name,
        "epoch": iso(moment),
        "position_m": forecast and forecast.state[:3].tolist(),
        "velocity_m_s": forecast and forecast.state[3:].tolist(),
        "sigma_along_m": forecast and forecast.sigma_along,
        "sigma_across_m": forecast and forecast.covariance[1, 1] ** 0.5,
        "sigma_up_m": forecast and forecast.covariance[2, 2] ** 0.5,
        "last_record": iso(predicted.record.epoch),
        "ballistic_kg_m2": _ballistic(predicted),
        "basis": estimate and estimate.basis,
        "remarks": predicted.remarks,
    }


def _row(name: str, predicted: "Predicted", moment: datetime) -> tuple[str, ...]:
    forecast, ballistic = predicted.forecast, _ballistic(predicted)
    days = f"{(moment - predicted.record.epoch) / timedelta(1):.1f}"
    if not forecast:
        return name, days, *"-" * (len(_HEADINGS) - 2)
    return (
        name,
        days,
        *(f"{value / 1e3:9.3f}" for value in forecast.state[:3]),
        *(f"{value / 1e3:9.6f}" for value in forecast.state[3:]),
        f"{forecast.sigma_along / 1e3:8.2f}",
        f"{ballistic:.3g} kg/m^2" if ballistic else "-",
    )

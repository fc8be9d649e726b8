"""aeroswarm lifetime"""

from datetime import datetime
from typing import TYPE_CHECKING, Annotated, Any

import typer

from environment.base.errors import InputError
from experiments.cli import say
from experiments.cli._options import progress_bar
from experiments.cli._tables import print_table, say_remarks

if TYPE_CHECKING:
    from experiments.lifetime.predict import Prediction

EXAMPLE = "aeroswarm lifetime history.tle --fit-days 7"

_HEADINGS = ("Name", "From (UTC)", "Re-entry", "Days", "Earliest", "Latest", "m/(Cd A)", "Basis")


def command(
    file: Annotated[str, typer.Argument(help="A scenario, a run's folder, or any file that `fleet` reads.")],
    fit_days: Annotated[
        float | None, typer.Option(help="Use only the file's first days, this many; else its last 30.")
    ] = None,
    match: Annotated[str | None, typer.Option(help="Keep satellites with this in their name.")] = None,
    ballistic: Annotated[
        str | None, typer.Option(help="m / (Cd A), in kg/m^2 unless a unit is given, in place of a fit.")
    ] = None,
    probability: Annotated[
        float, typer.Option(help="The chance that the range holds the date, from 0.5 to 0.99.")
    ] = 0.9,
    settings: Annotated[
        list[str] | None,
        typer.Option("--set", help="KEY=VALUE, as for `run`. An orbit file has environment.atmosphere.*."),
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print a list of entries, as JSON.")] = False,
) -> None:
    """Predict when satellites re-enter, with a range."""
    import json

    from experiments.lifetime.sources import predictions_for
    from swarm.scenario.overrides import parse_settings

    if fit_days is not None and not fit_days > 0:
        raise InputError(f"--fit-days {fit_days:g}: give a number of days above 0.")
    if not 0.5 <= probability <= 0.99:
        raise InputError(f"--probability {probability:g}: give a share from 0.5 to 0.99, such as 0.9.")
    count, pending = predictions_for(
        file, parse_settings(settings or ()), match, fit_days, _ballistic(ballistic), probability
    )
    predictions = []
    with progress_bar("Predicting") as report:
        for prediction in pending:
            predictions.append(prediction)
            if count > 1:
                report(len(predictions), count)
    remarks = list(dict.fromkeys(remark for prediction in predictions for remark in prediction.remarks))
    if not any(prediction.basis for prediction in predictions):
        raise InputError(remarks[0])
    if as_json:
        print(json.dumps([_entry(prediction) for prediction in predictions], indent=2, allow_nan=False))
    else:
        print_table([_HEADINGS, *map(_row, predictions)])
        say(f"Each date lies from its earliest to its latest with a probability of {100 * probability:g}%.")
    say_remarks(remarks)


def _ballistic(text: str | None) -> float | None:
    from environment.base.units import to_si

    try:
        value = None if text is None else to_si(text, "kg/m^2")
    except ValueError as error:
        raise InputError(f"--ballistic: {error}") from None
    if value is not None and not value > 0:
        raise InputError(f"--ballistic {text}: give a value above 0, such as 50.")
    return value


def _entry(prediction: "Prediction") -> dict[str, Any]:
    from environment.time import iso

    dates = {key: getattr(prediction, key) for key in ("epoch", "reentry", "earliest", "latest")}
    return {
        "name": prediction.name,
        **{key: moment and iso(moment) for key, moment in dates.items()},
        "probability": prediction.probability,
        "days": prediction.days,
        "ballistic_kg_m2": prediction.ballistic,
        "basis": prediction.basis,
        "remarks": prediction.remarks,
    }


def _row(prediction: "Prediction") -> tuple[str, ...]:
    def when(moment: datetime | None) -> str:
        soon = prediction.days is not None and prediction.days < 60
        return moment.strftime("%Y-%m-%d %H:%M" if soon else "%Y-%m-%d") if moment else "-"

    return (
        prediction.name,
        when(prediction.epoch),
        when(prediction.reentry),
        "-" if prediction.days is None else f"{prediction.days:.1f}",
        when(prediction.earliest),
        when(prediction.latest),
        f"{prediction.ballistic:.3g} kg/m^2" if prediction.ballistic else "-",
        prediction.basis or "-",
    )

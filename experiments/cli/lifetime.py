"""aeroswarm lifetime"""

from collections.abc import Iterable
from datetime import datetime
from typing import TYPE_CHECKING, Annotated, Any

import typer

from environment.base.errors import InputError
from experiments.cli import say
from experiments.cli._options import progress_bar

if TYPE_CHECKING:
    from experiments.lifetime.predict import Prediction

EXAMPLE = "aeroswarm lifetime history.tle --fit-days 7"

_HEADINGS = ("Name", "From (UTC)", "Re-entry", "Days", "Earliest", "Latest", "m/(Cd A)", "Basis")
_MOST_REMARKS = 8


def command(
    file: Annotated[str, typer.Argument(help="A scenario, or TLEs or any other file that `fleet` reads.")],
    fit_days: Annotated[
        float | None, typer.Option(help="Use only the file's first days, this many; else its last 30.")
    ] = None,
    match: Annotated[str | None, typer.Option(help="Keep satellites with this in their name.")] = None,
    ballistic: Annotated[
        str | None, typer.Option(help="m / (Cd A), in kg/m^2 unless a unit is given, in place of a fit.")
    ] = None,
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
    count, pending = predictions_for(
        file, parse_settings(settings or ()), match, fit_days, _ballistic(ballistic)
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
        _print_table(map(_row, predictions))
    for remark in remarks[:_MOST_REMARKS]:
        say(remark)
    if len(remarks) > _MOST_REMARKS:
        say(f"There are {len(remarks) - _MOST_REMARKS} more remarks; --json gives each satellite's own.")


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


def _print_table(body: Iterable[tuple[str, ...]]) -> None:
    rows = [_HEADINGS, *body]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        print("  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip())

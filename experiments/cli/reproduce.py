"""aeroswarm reproduce"""

from pathlib import Path
from typing import Annotated

import typer

from environment.base.errors import InputError, RunError, suggest
from experiments.cli import say

EXAMPLE = "aeroswarm reproduce harris --out runs/papers"
PAPERS = ("harris", "ivanov", "chang", "foster", "riano-rios")


def command(
    papers: Annotated[
        list[str] | None, typer.Argument(help=f"Any of {', '.join(PAPERS)}; all by default.")
    ] = None,
    out: Annotated[Path, typer.Option(help="A new folder for claims.json and report.html.")] = Path(
        "runs/papers"
    ),
) -> None:
    """Measure the papers' claims, and set each beside what was published."""
    import importlib
    from dataclasses import asdict

    from environment.base.folders import make_output_folder, write_json
    from experiments.report.page import Section, write_page

    names = list(dict.fromkeys(name.lower() for name in papers or PAPERS))
    for name in names:
        if name not in PAPERS:
            raise InputError(f"unknown paper '{name}'. {suggest(name, PAPERS)}")
    make_output_folder(out)
    claims, verdict, sections = [], [], []
    for name in names:
        say(f"Reproducing {name}...")
        study = importlib.import_module(f"experiments.papers.{name.replace('-', '_')}").reproduce()
        claims += [{"paper": name, "outcome": claim.outcome, **asdict(claim)} for claim in study.claims]
        verdict.append(study.verdict())
        say(verdict[-1])
        table = [
            {
                "Claim": claim.claim,
                "Outcome": ". ".join(
                    filter(None, (claim.outcome, claim.fitted if claim.agrees_with_paper else claim.reason))
                ),
                "Published": claim.published,
                "Measured": claim.measured,
                "Expected of our code": claim.threshold + " (MISSED)" * (not claim.passed),
            }
            for claim in study.claims
        ]
        sections += [Section(study.title, table=table), *study.sections]
        write_json(out / "claims.json", claims)
        write_page(out / "report.html", "The papers' claims", verdict, sections)
    say(f"Wrote {out / 'claims.json'} and {out / 'report.html'}.")
    if failed := [claim["claim"] for claim in claims if not claim["passed"]]:
        raise RunError(f"{len(failed)} measurements missed their thresholds: {'; '.join(failed)}.")

"""`python -m experiments.mutations [--count N] [--seed N] [--keep FOLDER]`: mutated inputs for every parser."""

import tempfile
from collections import Counter
from pathlib import Path
from typing import Annotated

import typer

from experiments.mutations.trial import trials

_SLOWEST = 1.0  # s of CPU time


def main(
    count: Annotated[int, typer.Option(min=1, help="How many mutated inputs to try.")] = 10_000,
    seed: int = 1,
    keep: Annotated[Path | None, typer.Option(help="A folder for the inputs that show a fault.")] = None,
) -> None:
    """Give mutated inputs to every parser. Exit with 1 if any crashes, is unclear or takes over a second."""
    counts, slowest = Counter[str](), 0.0
    with tempfile.TemporaryDirectory() as folder:
        for index, outcome in enumerate(trials(count, seed, Path(folder))):
            kind = "fault" if outcome.seconds > _SLOWEST else outcome.kind
            counts[kind], slowest = counts[kind] + 1, max(slowest, outcome.seconds)
            if kind == "fault":
                print(f"Input {index}, {outcome.parser}, {outcome.seconds:.2f} s: {outcome.detail[:600]!a}")
                if keep:
                    keep.mkdir(parents=True, exist_ok=True)
                    (keep / f"{seed}-{index}-{outcome.parser}").write_bytes(outcome.data)
    print(
        f"{counts['read']} read, {counts['refused']} refused with a clear error, {counts['fault']} faults. "
        f"The slowest took {slowest:.2f} s."
    )
    raise typer.Exit(counts["fault"] > 0)


if __name__ == "__main__":
    typer.run(main)

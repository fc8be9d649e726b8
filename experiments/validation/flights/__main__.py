"""Print the figures, and exit with 1 if one misses its bounds."""

import argparse
import sys
from pathlib import Path

from environment.base.errors import InputError
from experiments.validation.flights import lifetimes, predictions, starts, storms

STUDIES = {"predictions": predictions, "lifetimes": lifetimes, "starts": starts, "storms": storms}


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m experiments.validation.flights")
    parser.add_argument("folder", type=Path, help="where the data is")
    parser.add_argument("--only", choices=STUDIES, action="append", help="run this study alone; repeatable")
    parser.add_argument(
        "--tuning", action="store_true", help="use the cases that the constants were chosen on"
    )
    options, missed = parser.parse_args(), False
    for name in options.only or STUDIES:
        for figure in STUDIES[name].figures(options.folder, options.tuning):
            bounds = [f"at {key} {bound:g}" for key in ("least", "most") if (bound := getattr(figure, key))]
            verdict = f"  ({' and '.join(bounds)}: {'MISSED' if figure.missed else 'met'})" if bounds else ""
            print(f"{name}: {figure.name}: {figure.value:.4g}{verdict}", flush=True)
            missed |= figure.missed
    return int(missed)


if __name__ == "__main__":
    try:
        sys.exit(main())
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)

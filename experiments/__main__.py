"""`python -m experiments` is the `aeroswarm` command."""

from experiments.cli import main

main()

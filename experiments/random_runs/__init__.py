"""Random valid scenarios, flown and held to what must always be true: `python -m experiments.random_runs`."""

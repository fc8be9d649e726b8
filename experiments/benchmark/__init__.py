"""Speed measurements: `python -m experiments.benchmark`. docs/performance.md gives the figures."""

"""When a satellite re-enters. `decay` is the physics, `predict` gives the dates, and `sources` reads the input."""

"""When a satellite re-enters. `decay` is the physics, `fit` finds the drag, and `predict` joins them."""

"""Figures worked out from the truth, beside the run. Nothing here reaches a satellite."""

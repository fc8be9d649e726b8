"""Sweeps: a grid of changes to a scenario, times seeds."""

"""Flies a run to its end, into a folder, through checkpoints and lost workers."""

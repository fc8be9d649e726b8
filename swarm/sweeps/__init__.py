"""A sweep flies a grid of changes to a scenario with several seeds each, or searches for where it fails."""

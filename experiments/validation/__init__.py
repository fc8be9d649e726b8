"""Checks against other tools, which the optional group `peers` installs."""

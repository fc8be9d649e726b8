"""Readers of the files that people bring: tables, slots and orbits."""

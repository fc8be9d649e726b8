"""Damage small valid inputs at random, and check that each parser gives a result or a clear error, quickly."""

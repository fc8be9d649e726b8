"""The two ways that a command can fail with a message and no traceback, and the way that it warns."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """Bad input. The message names the file, the place and the remedy. Exit status 2."""


class InputWarning(UserWarning):
    """Input that was read with an assumption, or in part. A command prints it as one line."""


class RunError(RuntimeError):
    """A run that started could not finish. What it wrote stays readable. Exit status 1."""


def suggest(word: str, known: Iterable[str]) -> str:
    """The remedy for an unknown word: the nearest known one, or else all of them."""
    choices = sorted(known)
    nearest = get_close_matches(word.lower(), choices, n=1)
    if nearest:
        return f"Did you mean '{nearest[0]}'?"
    return f"Choose from: {', '.join(choices)}." if choices else "Remove it."

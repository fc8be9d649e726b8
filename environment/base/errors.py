"""The two ways that a command can fail with a message and no traceback, and the way that it warns."""

from collections.abc import Iterable
from difflib import get_close_matches

_KEPT = 320  # characters at each end of a message's line


class InputError(ValueError):
    """The input is bad. The message names the file, the place and the remedy, and the exit status is 2."""

    def __str__(self) -> str:
        """Return the message. A line that quotes a huge piece of the input keeps only its start and its end."""
        lines = super().__str__().split("\n")
        return "\n".join(
            line if len(line) < 2 * _KEPT + 9 else f"{line[:_KEPT]} ... {line[-_KEPT:]}" for line in lines
        )


class InputWarning(UserWarning):
    """Input that was read with an assumption, or in part. A command prints it as one line."""


class RunError(RuntimeError):
    """A run that started could not finish. What it wrote stays readable, and the exit status is 1."""


def suggest(word: str, known: Iterable[str]) -> str:
    """Return the remedy for an unknown word: the nearest known one, or else all of them."""
    choices = sorted(known)
    nearest = get_close_matches(word.lower(), choices, n=1)
    if nearest:
        return f"Did you mean '{nearest[0]}'?"
    return f"Choose from: {', '.join(choices)}." if choices else "Remove it."

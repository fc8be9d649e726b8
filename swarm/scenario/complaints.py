"""A scenario's faults in plain words, each with its file, line and key."""

import re
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from environment.base.errors import InputError, suggest
from swarm.scenario.pointers import pointer

_MOST_SHOWN = 4
_REMEDIES = {
    "missing": "this is needed. Add it.",
    "greater_than": "{input} is too small. It must be above {gt:g}.",
    "greater_than_equal": "{input} is too small. It must be {ge:g} or more.",
    "less_than": "{input} is too large. It must be below {lt:g}.",
    "less_than_equal": "{input} is too large. It must be {le:g} or less.",
    "model_type": "{input} is not a table. Write it like {{ key = value }}.",
    "dict_type": "{input} is not a table. Write it like {{ key = value }}.",
    "tuple_type": "{input} is not a list. Write it like [1, 2, 3].",
    "too_long": "there are {actual_length} entries. Give {max_length} at most.",
    "too_short": "there are {actual_length} entries. Give {min_length} at least.",
    "string_type": "{input} is not text. Put it in quotes.",
    "bool_parsing": "{input} is neither true nor false. Give one of those.",
    **dict.fromkeys(
        ("int_parsing", "int_type", "int_from_float", "int_parsing_size"),
        "{input} is not a whole number. Give one.",
    ),
    "datetime_from_date_parsing": "{input} is not a date. Write it like 2024-03-20T00:00:00Z.",
}

_TOML_SLIPS = (
    (
        r'"[^"]*\\',
        "In double quotes a backslash starts an escape. Write the path with /, or in single quotes.",
    ),
    (r"[“”„‘’«»]", 'The line has curly quotes, as a word processor makes them. Use plain ones: ".'),
    (r"=\s*[-+]?\d+,\d+\s*$", "Use a decimal point, and no commas between thousands."),
    (
        r"[=\[,]\s*[-+]?\.\d|\d\.(?:[\s,\]eE]|$)",
        "A decimal point needs a digit on each side, as in 0.5 or 5.0.",
    ),
    (r"=\s*(?:True|False|TRUE|FALSE)\b", "Write true and false in lower case."),
    (r'^\s*(?:[{]|"?[\w-]+"?\s*:(?!.*=))', "A scenario is not JSON or YAML. Write each line as key = value."),
    (r"^\s*(?://|%|;)", "A comment starts with #."),
)


def toml_remedy(text: str, problem: str) -> str:
    """Return what to do about a TOML error, judged by the look of the line that it names."""
    if problem.startswith(("Cannot", "Duplicate")):
        return "A key or a table is given twice. Remove one, or put the two together."
    place = re.search(r"at line (\d+)", problem)
    line = text.rstrip().split("\n")[: int(place[1]) if place else None][-1][:500]
    usual = 'Text and quantities need plain quotes, as in "2 h".'
    return next((remedy for slip, remedy in _TOML_SLIPS if re.search(slip, line)), usual)


@dataclass(frozen=True)
class Source:
    """The file and the overrides that a scenario came from. It words errors so that they name their place."""

    name: str = "scenario"
    text: str = ""
    overridden: Collection[str] = ()
    table: dict[str, Any] | None = None  # as it was checked, overrides included
    folder: Path = Path()  # where its relative paths start

    def error(self, key: str, message: str) -> InputError:
        """Return an error about a dotted key, which names the file and the key's line or its `--set`."""
        return InputError(self._sentence(key, message))

    def explain(self, error: ValidationError) -> InputError:
        """Return Pydantic's first few complaints as one error, in plain words."""
        details = error.errors()
        deeper = {detail["loc"][:depth] for detail in details for depth in range(len(detail["loc"]))}
        lines = [self._sentence(*_pointed(detail)) for detail in details if detail["loc"] not in deeper]
        return InputError("\n".join(list(dict.fromkeys(lines))[:_MOST_SHOWN]))

    def _sentence(self, key: str, message: str) -> str:
        if any(f"{key}.".startswith(f"{given}.") for given in self.overridden):
            return f"{self.name}, --set {key}: {message}"
        # A fault of a whole table may lie in any of its keys, so those that were set are only named beside it.
        within = [given for given in self.overridden if given.startswith(f"{key}.")]
        place = self.name
        if line := self._line_of(key):
            place += f", line {line}"
        if key:
            place += f", {key}"
        if within:
            place += f" (with --set {', '.join(within[-3:])})"
        return f"{place}: {message}"

    def _line_of(self, key: str) -> int:
        """Return the line that sets the key, or else the most of its path, or 0 if none does."""
        best, longest, table = 0, 0, ""
        seen: dict[str, int] = {}
        for number, line in enumerate(self.text.splitlines(), 1):
            if header := re.match(r"\s*(\[\[?)\s*([\w.-]+)\s*\]", line):
                seen[header[2]] = seen.get(header[2], -1) + 1
                path = table = f"{header[2]}.{seen[header[2]]}." if header[1] == "[[" else f"{header[2]}."
            elif assignment := re.match(r"\s*([\w.-]+)\s*=", line):
                path = f"{table}{assignment[1]}."
            else:
                continue
            if f"{key}.".startswith(path) and len(path) > longest:
                best, longest = number, len(path)
        return best


def _pointed(detail: ErrorDetails) -> tuple[str, str]:
    """Return the key and the complaint. If `pointer` knows what was meant, its sentence replaces the remedy."""
    key, message = _describe(detail)
    is_own = key == ".".join(map(str, detail["loc"]))  # and not a key of the table that is the input
    found = pointer(key, detail["input"] if is_own and detail["type"] != "missing" else None)
    return key, f"{message.partition('. ')[0].removesuffix('.')}. {found}" if found else message


def _describe(detail: ErrorDetails) -> tuple[str, str]:
    path, context = [str(part) for part in detail["loc"]], detail.get("ctx", {})
    if isinstance(cause := context.get("error"), Exception):
        return ".".join([*path, *([cause.key] if hasattr(cause, "key") else [])]), str(cause)
    given = repr(detail["input"])[:60]
    if detail["type"] == "literal_error":
        choices = re.findall(r"'([^']*)'", context["expected"])
        return ".".join(path), f"{given} is not known. {suggest(str(detail['input']), choices)}"
    if detail["type"] == "missing" and path[-1].isdecimal():
        return ".".join(path[:-1]), "the list is too short. Give every component."
    if template := _REMEDIES.get(detail["type"]):
        return ".".join(path), template.format(input=given, **context)
    return ".".join(path), f"{detail['msg']}, not {given}."

"""The mutations, the parsers that they are given to, and what counts as a fault."""

import itertools
import random
import re
import time
import traceback
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from environment.base.errors import InputError
from environment.geometry.mesh import mend
from environment.geometry.mesh_files import read_mesh
from environment.weather.files import read_weather
from experiments.mutations import samples
from swarm.files.element_slots import element_table, read_element_slots
from swarm.files.orbits import read_orbit_file
from swarm.files.slots import read_slots
from swarm.files.trace import read_trace
from swarm.scenario import load_scenario
from swarm.scenario.overrides import parse_settings
from swarm.sweeps.grid import parse_variations

_LONGEST_MESSAGE = 700  # characters in a line, with a long path among them
_WORD = re.compile(rb"[-+]?\d+\.?\d*(?:[eE][-+]?\d+)?|[A-Za-z_]+")
_NUMBERS = (
    "0",
    "-0",
    "-1",
    "1e308",
    "-1e308",
    "1e-320",
    "1e999",
    "nan",
    "inf",
    "60",
    "360",
    "9999",
    "0x10",
    "1_0",
)
_PATCHES = (
    *_NUMBERS,
    *"\n\r\t \0\"'`,;:=<>[]{}()#%&*+-./\\^|?",
    *(
        "",
        "e9",
        "²",
        "٣",
        "−",
        "é",
        "\ufeff",
        "\u2028",
        "&amp;",
        "<!--",
        "[[",
        "null",
        "true",
        "none",
        "dB",
        "km",
    ),
    *(text * 3000 for text in ("9", " ", "[", "{a=", "a", "a.", "1,", "\n", "m ", "<a>", "-", "1 h ")),
)


class Parser(NamedTuple):
    name: str  # of the file that it is given
    sample: bytes
    read: Callable[[Path], object]  # returns numbers, which must all be finite


class Attempt(NamedTuple):
    """What one parser made of one input."""

    parser: str
    data: bytes
    kind: str  # "read", "refused" or "fault"
    seconds: float  # of CPU time
    detail: str


def parsers() -> list[Parser]:
    readers: list[tuple[dict[str, str | bytes], Callable[[Path], object]]] = [
        (samples.orbit_samples(), _orbits),
        (samples.slot_samples(), _slots),
        ({"trace.csv": samples.TRACE}, lambda path: bool(read_trace(path, ("Kite", "Hawk")))),
        (samples.weather_samples(), _weather),
        (samples.mesh_samples(), lambda path: mend(read_mesh(path)[0]).triangles),
        (
            {f"scenario-{k}.toml": samples.SCENARIO for k in range(3)},
            lambda path: load_scenario(path).duration,
        ),
        ({f"settings-{k}.txt": samples.SETTINGS for k in range(2)}, _settings),
        ({"variations.txt": samples.VARIATIONS}, lambda path: len(parse_variations(_arguments(path)))),
    ]
    return [
        Parser(name, sample.encode() if isinstance(sample, str) else sample, read)
        for files, read in readers
        for name, sample in files.items()
    ]


def trials(count: int, seed: int, folder: Path) -> Iterator[Attempt]:
    """Yield `count` attempts on mutated inputs, dealt to the parsers in turn. Each must first read its own sample."""
    every, draws = parsers(), random.Random(seed)
    for parser in every:
        if (first := attempt(parser, parser.sample, folder)).kind != "read":
            yield first._replace(kind="fault")
    for parser in itertools.islice(itertools.cycle(every), count):
        data = parser.sample
        for _ in range(draws.choice((1, 1, 1, 2, 4))):
            data = mutated(data, draws)
        yield attempt(parser, data, folder)


def attempt(parser: Parser, data: bytes, folder: Path) -> Attempt:
    """Give data to a parser. Anything but finite numbers, or a short `InputError` naming its source, is a fault."""
    (path := folder / parser.name).write_bytes(data)
    start, kind, detail = time.process_time(), "read", ""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error", RuntimeWarning)
            if not np.isfinite(np.asarray(parser.read(path), float)).all():
                kind, detail = "fault", "The result is not finite."
    except InputError as error:
        detail = str(error)
        named = detail.startswith((str(folder), "--set", "--vary"))
        kind = "refused" if named and max(map(len, detail.split("\n"))) < _LONGEST_MESSAGE else "fault"
    except Exception:
        kind, detail = "fault", traceback.format_exc(-2)
    return Attempt(parser.name, data, kind, time.process_time() - start, detail)


def mutated(data: bytes, draws: random.Random) -> bytes:
    """Return the data with one slip: a word or byte changed, a piece added or cut, or a line lost, copied or moved."""
    at, lines, words = draws.randint(0, len(data)), data.split(b"\n"), list(_WORD.finditer(data))
    line, other = draws.randrange(len(lines)), draws.randrange(len(lines))
    match draws.randrange(10):
        case 0 | 1 | 2 if words:
            word = draws.choice(words)
            patch = draws.choice(
                [draws.choice(words)[0], *(draws.choice(k).encode() for k in (_NUMBERS, _PATCHES))]
            )
            return data[: word.start()] + patch + data[word.end() :]
        case 3 | 4:
            return data[:at] + draws.choice(_PATCHES).encode() + data[at + draws.randrange(3) :]
        case 5:
            return data[:at] + draws.randbytes(1) + data[at + 1 :]
        case 6:
            return data[:at]
        case 7:
            del lines[line]
        case 8:
            lines.insert(other, lines[line])
        case _:
            lines.insert(other, lines.pop(line))
    return b"\n".join(lines)


def _orbits(path: Path) -> object:
    histories = read_orbit_file(path, remarks=[]).values()
    return [
        (*record.position, *record.velocity, record.mass or 0.0)
        for history in histories
        for record in history
    ]


def _slots(path: Path) -> object:
    if table := element_table(path):
        slots = read_element_slots(table)
        return slots[:, ~np.isnan(slots).all(axis=0)]  # without the elements that are left free
    return read_slots(path)


def _weather(path: Path) -> object:
    days = read_weather(path).days
    return [days[name] for name in ("f107", "f107_mean", "ap")]


def _arguments(path: Path) -> list[str]:
    """Return each line of the file as a command line would deliver it."""
    return path.read_bytes().replace(b"\0", b"").decode(errors="surrogateescape").split("\n")


def _settings(path: Path) -> object:
    (scenario := path.with_name("base.toml")).write_text(samples.SCENARIO)
    return load_scenario(scenario, parse_settings(_arguments(path))).duration

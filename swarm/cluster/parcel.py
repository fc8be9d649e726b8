"""A scenario and the files that it names, as bytes, for a worker that shares no disk with the driver."""

import io
import json
import tempfile
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from environment.base.errors import InputError, RunError

if TYPE_CHECKING:
    from swarm.scenario import Scenario


def pack_scenario(scenario: "Scenario") -> bytes:
    """Return a zip of what `store_scenario` writes. Its `origin.json` says where the user keeps those files."""
    from swarm.scenario import store_scenario

    source, buffer = scenario.source, io.BytesIO()
    origin = {
        "source": [source.name, source.text, list(source.overridden)],
        "paths": _paths_in(scenario.model_dump()),
    }
    with tempfile.TemporaryDirectory() as name, zipfile.ZipFile(buffer, "w") as archive:
        store_scenario(scenario, Path(name))
        for path in sorted(Path(name).rglob("*")):
            archive.write(path, path.relative_to(name))
        archive.writestr("origin.json", json.dumps(origin))
    return buffer.getvalue()


@contextmanager
def unpack_scenario(parcel: bytes) -> Iterator["Scenario"]:
    """Yield the scenario, with its files in a folder that lasts for the block.

    An `InputError` or `RunError` from the block names the user's own files, as it would on the driver.
    """
    from swarm.scenario import load_scenario
    from swarm.scenario.complaints import Source

    with (
        tempfile.TemporaryDirectory(prefix="aeroswarm-") as name,
        zipfile.ZipFile(io.BytesIO(parcel)) as archive,
    ):
        archive.extractall(name)
        origin = json.loads(archive.read("origin.json"))
        scenario = load_scenario(Path(name, "scenario.toml"))
        scenario._source = Source(*origin["source"])
        try:
            yield scenario
        except (InputError, RunError) as error:
            message = str(error)
            for copy, original in zip(_paths_in(scenario.model_dump()), origin["paths"], strict=True):
                message = message.replace(copy, original)
            error.args = (message,)
            raise


def _paths_in(value: object) -> list[str]:
    """Return the paths anywhere in a dumped scenario, in a fixed order."""
    if isinstance(value, dict):
        value = list(value.values())
    if isinstance(value, list | tuple):
        return [path for item in value for path in _paths_in(item)]
    return [str(value)] if isinstance(value, Path) else []

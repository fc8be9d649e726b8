"""What makes two scenarios the same to a sweep. It stays the same between releases, so that stored sweeps go on."""

import hashlib
import tempfile
import tomllib
from pathlib import Path
from typing import Any

import tomli_w

from swarm.scenario import Scenario, store_scenario

_LATER_KEYS: dict[str, dict[str, Any]] = {
    "gravity": {"pole": "inertial-z"},
    "atmosphere": {"three_hour_ap": False},
    "release": {"sideways": 0.0, "speed_error": 0.0, "aim_error": 0.0, "aimed": False, "outward": 0.0},
    "group": {"duties": [], "burns": []},
    "formation": {"precess": False, "heading": "north", "seen_from": "east", "changes": []},
    "links": {
        "choice": "nearest",
        "access": "ideal",
        "clock_drift": 0.0,
        "hops": 1,
        "most_events": 2_000_000,
    },
}
"""The keys that tables of release 0.1 have gained, with the values at which they change nothing."""


def fingerprint(scenario: Scenario) -> str:
    """Return a hash of the scenario as release 0.1 would store it, but for its seed, and of the files that it names."""
    digest = hashlib.sha256()
    with tempfile.TemporaryDirectory() as name:
        stored = store_scenario(scenario.model_copy(update={"seed": 0}), Path(name))
        opening, _, text = stored.read_text(encoding="utf-8").partition("\n")
        stored.write_text(
            f"{opening}\n{tomli_w.dumps(_as_first_stored(tomllib.loads(text)))}", encoding="utf-8"
        )
        for path in sorted(path for path in Path(name).rglob("*") if path.is_file()):
            digest.update(path.read_bytes())
    return digest.hexdigest()[:12]


def _as_first_stored(table: dict[str, Any]) -> dict[str, Any]:
    """Put a stored scenario's keys as release 0.1 had them, by dropping the later ones that change nothing."""
    tables = [
        *table["environment"].items(),
        *((name, table.get(name, {})) for name in ("formation", "links")),
    ]
    tables += table.get("ground", {}).items()
    for group in table["satellites"].values():
        tables += [("group", group), ("release", group.get("release", {}))]
        if orbit := group.get("orbit"):
            group["orbit"] = dict.fromkeys(("altitude", "inclination")) | orbit
    for kind, keys in tables:
        for key, idle in _LATER_KEYS.get(kind, {}).items():
            if keys.get(key) == idle:
                del keys[key]
    return table

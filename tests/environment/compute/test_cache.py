"""The kernel cache notices every change that matters, and never stops a run."""

import importlib
import sys

import numba
import pytest

from environment.compute.fingerprint import fingerprint

USES = {
    "import gains": "gains.GAIN",
    "import gains as other": "other.GAIN",
    "from gains import GAIN": "GAIN",
    "from gains import *": "TABLE[0]",
    "from gains import helper": "helper()",
    "import relay": "relay.gains.helper()",
}


@pytest.fixture
def load(tmp_path, monkeypatch):
    """Writes three modules, and gives the kernel of the last as a new process would find it."""
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))

    def load(gain, statement="import gains", more=""):
        head = "import numpy as np\nfrom environment.compute.kernels import inline, kernel\n"
        sources = {
            "gains": f"{head}{more}GAIN = {gain}\nTABLE = np.array([GAIN])\n@inline\ndef helper(): return GAIN\n",
            "relay": "import gains\n",
            "user": f"{head}{statement}\n@kernel\ndef scaled(x): return x * {USES[statement]}\n",
        }
        for name, source in sources.items():
            (tmp_path / f"{name}.py").write_text(source)
            monkeypatch.delitem(sys.modules, name, raising=False)
        importlib.invalidate_caches()
        return importlib.import_module("user").scaled

    return load


@pytest.mark.parametrize("statement", USES)
def test_a_change_is_noticed_however_it_is_imported(load, statement):
    assert load(2.0, statement)(1.0) == 2.0
    assert load(3.0, statement)(1.0) == 3.0
    again = load(2.0, statement)
    assert again(1.0) == 2.0 and again.stats.cache_hits


def test_a_change_to_other_code_is_not(load):
    before = fingerprint(load(2.0, "from gains import helper"))
    assert fingerprint(load(2.0, "from gains import helper", "UNUSED = 1\n")) == before


@pytest.mark.parametrize(
    "damage", [lambda data: data[:1000], lambda data: data[:-900] + bytes(900), lambda _: b""]
)
def test_a_damaged_entry_is_compiled_again(load, tmp_path, damage):
    load(2.0)(1.0)
    (entry,) = tmp_path.glob("cache/*/*.nbc")
    entry.write_bytes(damage(entry.read_bytes()))
    compiled, cached = load(2.0), load(2.0)
    assert compiled(1.0) == cached(1.0) == 2.0
    assert not compiled.stats.cache_hits and cached.stats.cache_hits


def test_a_cache_that_cannot_be_written_stops_nothing(load, tmp_path):
    (tmp_path / "cache").write_text("a file, where the folder should be")
    assert load(2.0)(1.0) == 2.0

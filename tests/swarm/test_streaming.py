"""Checkpoints and parts that are written in pieces, against NumPy and plain writing."""

import zipfile

import numpy as np
import pytest

from environment.base.streaming import CHUNK, StreamWriter
from environment.compute.kernels import fields, records
from swarm.driver import npz


@pytest.mark.parametrize("mapped_from", [0, 1 << 24])
def test_an_array_saved_in_pieces_is_read_whole_and_its_damage_is_noticed(mapped_from, tmp_path, monkeypatch):
    monkeypatch.setattr(npz, "_MAPPED_FROM", mapped_from)
    monkeypatch.setattr(npz, "_CHUNK", 100)
    array, path = records((3, 400), fields(on=bool, θ=3)).T, tmp_path / "saved.npz"
    array["θ"], array["on"][::3] = np.random.default_rng(1).random((400, 3, 3)), True
    with zipfile.ZipFile(path, "w") as archive:
        npz.write_member(archive, "empty", [np.zeros((5, 0))])
        npz.write_member(archive, "rows", [array[:7], array[:0], array[7:]])
    with np.load(path) as loaded, zipfile.ZipFile(path) as archive:
        for found in (loaded["rows"], npz.read_member(archive, path, "rows")):
            assert np.array_equal(found["θ"], array["θ"]) and np.array_equal(found["on"], array["on"])
        assert loaded["empty"].shape == (5, 0)
    content = bytearray(path.read_bytes())
    content[content.index(array["θ"][-1, -1].tobytes())] ^= 1
    (path := tmp_path / "damaged.npz").write_bytes(content)
    with zipfile.ZipFile(path) as archive, pytest.raises(zipfile.BadZipFile, match="CRC"):
        npz.read_member(archive, path, "rows")


@pytest.mark.parametrize("size", [1, 4096, CHUNK + 5000])
def test_a_stream_is_stored_byte_for_byte(size, tmp_path):
    content = np.frombuffer(np.random.default_rng(size).bytes(size + 1), np.uint8)[1:]
    StreamWriter().write(
        tmp_path / "part", (content[start : start + CHUNK] for start in range(0, size, CHUNK))
    )
    assert (tmp_path / "part").read_bytes() == content.tobytes()

import json
import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from comms.transport.wire import Message, pack, unpack
from environment.compute.kernels import fields, records

NESTED = fields(flag=bool, place=(2, 3), inner=fields(number=int, ready=bool))


def frames_of(**arrays):
    return [bytes(frame) for frame in pack(Message("flows", 7, 2, arrays, {"cpu": 0.5}))]


def test_records_arrive_with_their_exact_type():
    sent = records((4, 3), NESTED)
    sent["place"], sent["inner"]["number"] = np.arange(72).reshape(4, 3, 2, 3), 5
    arrays = {
        "whole": sent,
        "strided": sent.T[1:],
        "empty": sent[:0],
        "hollow": sent[:, :0],
        "one": np.array(2.5),
    }
    message = unpack(frames_of(**arrays))
    assert (*message[:3], message.note) == ("flows", 7, 2, {"cpu": 0.5})
    for name, array in arrays.items():
        got = message.arrays[name]
        assert (got.dtype, got.dtype.type, got.shape) == (array.dtype, array.dtype.type, array.shape)
        assert got.dtype.isalignedstruct == array.dtype.isalignedstruct
        assert np.array_equal(got, array) and got.flags.writeable and got.flags.aligned


def test_a_contiguous_array_is_copied_at_neither_end():
    sent = records(100, NESTED)
    assert np.shares_memory(unpack(pack(Message("a", 0, 0, {"x": sent}, {}))).arrays["x"], sent)


def test_python_objects_are_neither_sent_nor_read():
    with pytest.raises(TypeError):
        frames_of(x=np.array([object()]))
    for description in ("|O", "|O8", {"names": ["a"], "formats": ["O"]}):
        header = json.dumps(["a", 0, 0, {}, [["x", json.dumps(description), [1]]]]).encode()
        assert unpack([header, bytes(8)]) is None
    assert unpack([pickle.dumps(Message("a", 0, 0, {}, {}))]) is None


def test_missing_extra_or_short_frames_are_no_message():
    header, body = frames_of(x=np.arange(4.0))
    for frames in (
        [],
        [header],
        [header, body, body],
        [header, body[:-8]],
        [header, body[:-1]],
        [body, header],
    ):
        assert unpack(frames) is None


@settings(deadline=None)
@given(st.integers(0, 10_000), st.binary(max_size=4))
def test_a_garbled_header_never_raises(place, junk):
    header, body = frames_of(x=records(2, NESTED))
    place %= len(header)
    message = unpack([header[:place] + junk + header[place + 1 :], body])
    assert message is None or sum(array.nbytes for array in message.arrays.values()) == len(body)

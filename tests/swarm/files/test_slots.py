"""Slots, and through them the table reader."""

import csv

import numpy as np
import pytest

from environment.base.errors import InputError
from swarm.files.slots import MAX_SLOT_FILE_BYTES, read_slots

SLOTS = [[0.0, 1500.0], [-250.5, 2.25]]


def slots_of(tmp_path, text, encoding="utf-8"):
    path = tmp_path / "slots.csv"
    path.write_bytes(text.encode(encoding))
    return read_slots(path)


@pytest.mark.parametrize(
    "text",
    [
        "x_m,y_m\n0,1500\n-250.5,2.25\n",
        "0,1500\n-250.5,2.25",
        "0 1500\n-250.5   2.25",
        "0;1500\n-250,5;2,25",
        "Logo\n0,1500\n-250.5,2.25",
        "# x y\n0 1500\n-250.5 2.25",
        "x_km,y_km\n0,1.5\n-0.2505,0.00225\n",
        " Y (KM) , X [m] \r\n1.5, 0\r\n0.00225, −250.5\r\n",
        'Our "logo, x and y\n\nid;X;Y;\n;;;\n1;0;1.500,0;\n\n2;-250,5;2,25;\n;;;\n',
        'sep=,\nx,y\n0,"1,500"\n# the tail\nx,y\n-250.5,2.25\n',
        "x,y\n[km],[m]\n0,1500\n-0.2505,2.25",
        "x_m,y_m\nm,m\n0,1500\n-250.5,2.25",
        "x_err\tx\ty\n9\t0\t1 500\n9\t-2,505E+02\t2,25\n",
    ],
)
def test_the_same_slots_however_they_are_saved(tmp_path, text):
    np.testing.assert_allclose(slots_of(tmp_path, text), SLOTS, rtol=1e-15)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        ("x,y\n", "no rows"),
        ("x,y\n1,2\n\n1.0,2\n", "line 4: the same slot as on line 2"),
        ("x,y\n1,nan\n", "line 2: 'y' is 'nan'"),
        ("nan,1\n2,3\n", "line 1: 'x' is 'nan'"),
        ("#DIV/0!,1\n2,3\n", "line 1: 'x' is '#DIV/0!'"),
        ("x_m,y_m\nkm,km\n1,2\n", "no unit that fits"),
        ("x,y\n1,1e999\n", "line 2"),
        ("x,y\n1,\n", "line 2: 'y' is empty"),
        ("x,y\n1,5,2,5\n", "line 2: 4 values under 2 columns"),
        ("x;y\n1,500;2\n", "may mean 1.5 or 1500"),
        ("x_kg,y_kg\n1,2\n", "'x_kg' has no unit that fits"),
        ("x_km,y\n1,2\n", "only one"),
        ("x,x_km,y\n1,2,3\n", "both give x"),
        ("north_km,east_km\n1,2\n", "no line names the columns x, y"),
        ("1,2,3\n4,5,6\n", "no line names the columns x, y"),
    ],
)
def test_bad_slots_are_refused_with_the_place(tmp_path, text, message):
    with pytest.raises(InputError, match=rf"slots\.csv.*{message}"):
        slots_of(tmp_path, text)


def test_a_huge_file_is_refused_unread(tmp_path):
    with (tmp_path / "slots.csv").open("wb") as file:
        file.truncate(MAX_SLOT_FILE_BYTES + 1)
    with pytest.raises(InputError, match="over 10 MB"):
        read_slots(tmp_path / "slots.csv")


@pytest.mark.parametrize("seed", range(20))
def test_what_the_csv_module_writes_comes_back_to_the_bit(tmp_path, seed):
    random = np.random.default_rng(seed)
    slots = random.normal(size=(30, 2)) * 10.0 ** random.integers(-6, 7, size=(30, 2))
    mark, encoding = random.choice([".", ","]), random.choice(["utf-8-sig", "utf-16", "cp1252"])
    with (tmp_path / "slots.csv").open("w", newline="", encoding=encoding) as file:
        writer = csv.writer(file, delimiter=random.choice(list(",;\t|")), quoting=int(random.integers(2)))
        writer.writerow(["note", "x", "y"])
        writer.writerows(
            ["é, a;b\nc", *(repr(v).replace(".", mark) for v in slot)] for slot in slots.tolist()
        )
    np.testing.assert_array_equal(read_slots(tmp_path / "slots.csv"), slots)

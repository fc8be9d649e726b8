"""Formats that people bring and that are not read. Each is refused by its name, with a way round."""

import re
from pathlib import Path

from environment.base.errors import InputError

_AS_MESH = "Export the body from your CAD program as STL or 3MF."
_AS_OEM = "Export the orbit as a CCSDS OEM, or as a CSV file of states."
_AS_CSV = "Save the table as CSV."
_UNPACK = "Unpack it first, or pack it with gzip or zip."

_FORMATS = (
    (rb"(?:\xef\xbb\xbf)?\s*ISO-10303-21", "a STEP file, which has exact surfaces and no mesh", _AS_MESH),
    (rb"[^\n]{72}S[ 0]{6}1\r?\n", "an IGES file, which has exact surfaces and no mesh", _AS_MESH),
    (rb"Kaydara FBX", "an FBX file", "Export the body as STL or glTF."),
    (rb"\x1f\x9d", "packed with Unix compress (.Z)", "Unpack it first: gzip -d does that."),
    (rb"7z\xbc\xaf", "a 7-Zip archive", _UNPACK),
    (rb"Rar!\x1a", "a RAR archive", _UNPACK),
    (rb"\x28\xb5\x2f\xfd", "packed with Zstandard", _UNPACK),
    (rb"(?s:.{257})ustar[ \0]", "a tar archive", "Unpack it first."),
    (rb"\xd0\xcf\x11\xe0", "an old Office file, such as an Excel workbook", _AS_CSV),
    (rb"PAR1[\0-\x1f]", "a Parquet file", _AS_CSV),
    (rb"\x89HDF", "an HDF5 or netCDF file", _AS_CSV),
    (rb"MATLAB \d\.\d MAT-file", "a MATLAB data file", _AS_CSV),
    (rb"\x93NUMPY", "a NumPy array", _AS_CSV),
    (rb"%PDF-", "a PDF document", "Give the data as plain text."),
    (rb"\{\\rtf", "a rich text document", "Save it as plain text."),
    (rb"DAF/SPK|NAIF/DAF", "a SPICE kernel", _AS_OEM),
    (
        rb"[^\n]{60}RINEX VERSION",
        "a RINEX file, of a receiver's measurements",
        "Give a fitted orbit, as SP3.",
    ),
    (rb"[Hh]1 CPF ", "a laser ranging prediction (CPF)", _AS_OEM),
    (rb"version https://git-lfs", "a Git LFS pointer, not the file itself", "Fetch it with git lfs pull."),
)


def refuse_foreign(path: Path, data: bytes) -> None:
    """Raise an error that names the format, if `data` starts as one of these does."""
    for mark, what, remedy in _FORMATS:
        if re.match(mark, data[:400]):
            raise InputError(f"{path}: this is {what}. {remedy}")

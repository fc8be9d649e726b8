"""Satellites' names as the files of CCSDS messages can hold them."""

import re

LONGEST_NAME = 200  # a line of a message may have 254 characters


def file_stem(number: str, name: str) -> str:
    """Return a file's name without its suffix: a satellite's number, and its name in letters that any system takes."""
    plain = re.sub(r"[^A-Za-z0-9]+", "-", name)[:60].strip("-")
    return f"{number}-{plain}".rstrip("-")


def in_ascii(text: str) -> str:
    """Return the text with each character that is not printable ASCII written as its escape."""
    return re.sub(r"[^ -~]", lambda match: ascii(match[0])[1:-1], text)

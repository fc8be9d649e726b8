"""The three notations of CCSDS orbit messages (KVN, XML and JSON), read into keywords and states."""

import json
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple
from xml.sax import ContentHandler, SAXParseException

from environment.base.errors import InputError
from swarm.files.cells import plain_number, shorten

KVN_START = re.compile(r"^[ \t]*(?:CCSDS_[A-Z]{3}_VERS|OBJECT_NAME|EPOCH)[ \t]*=", re.M | re.I)
STATE_KEYS = {"X": "km", "Y": "km", "Z": "km", "X_DOT": "km/s", "Y_DOT": "km/s", "Z_DOT": "km/s"}
MAX_XML_DEPTH = 20

_KINDS = ("OMM", "OPM", "OEM")
_ASSIGNMENT = re.compile(r"([A-Za-z]\w*)\s*=\s*(.*)")
_REMARKED = re.compile(  # as in NASA's ISS ephemeris
    r"COMMENT\s+(MASS|DRAG_AREA|DRAG_COEFF)\s*=\s*(\d+\.?\d*(?:[eE][-+]?\d\d?)?(?: *\[(?:kg|m\*\*2)\])?)"
)
_OTHER_KINDS = {
    "HTML": "a web page. Fetch the file itself, or log in first",
    "CDM": "a conjunction message (CDM). Give the objects' own OMM, OPM or OEM, or copy each state into an OPM",
    "OCM": "an orbit comprehensive message (OCM). Export its trajectory as an OEM",
    "AEM": "an attitude message (AEM), which has no orbit. Give an OMM, OPM or OEM",
    "APM": "an attitude message (APM), which has no orbit. Give an OMM, OPM or OEM",
    "TDM": "a tracking data message (TDM). Fit an orbit to it, and give that as an OPM or OEM",
    "RDM": "a re-entry message (RDM). Give the object's own OMM, OPM or OEM",
}
_UNUSED = ("COMMENT", "MAN_", "USER_DEFINED", "COV_", "CX_", "CY_", "CZ_")
_SPACE = re.compile(r"[\s\ufeff]*")


class Value(NamedTuple):
    """A keyword's text, with its place in the file and any unit that is given beside it."""

    text: str
    place: str
    unit: str = ""


@dataclass
class OrbitMessage:
    """One OMM or OPM, one segment of an OEM, or one of that segment's states."""

    place: str
    values: dict[str, Value] = field(default_factory=dict)
    # The states of a KVN file are kept as whole lines, to save memory.
    states: list["OrbitMessage | Value"] = field(default_factory=list)
    manoeuvres: list[Value] = field(default_factory=list)
    fault: str = ""  # why it cannot be used, if that showed while the file was split

    def add(self, key: str, value: Value) -> None:
        key = key.strip().upper()
        if key == "MAN_EPOCH_IGNITION":
            self.manoeuvres.append(value)
        elif (
            value.text
            and not key.startswith(_UNUSED)
            and self.values.setdefault(key, value).text != value.text
        ):
            raise InputError(f"{value.place}: {shorten(key)} is given twice. Remove one.")

    def note(self, comment: str, place: str) -> None:
        """Keep a mass or a drag value that is given in a comment."""
        if remark := _REMARKED.fullmatch(comment):
            self.values.setdefault(f"COMMENT {remark[1]}", Value(remark[2], place))

    def value(self, key: str) -> Value:
        if key not in self.values:
            raise InputError(f"{self.place}: the message has no {key}. Add it.")
        return self.values[key]

    def text(self, key: str, default: str) -> str:
        return self.values[key].text if key in self.values else default

    def number(self, key: str, unit: str | None = None) -> float:
        """Return a keyword's number. The standard fixes `unit`, so a file that states another is refused."""
        text, place, given = self.value(key)
        if text.endswith("]") and "[" in text:
            text, _, given = text[:-1].partition("[")
        number = plain_number(text.strip())
        if number is None:
            raise InputError(f"{place}: {key} is {shorten(text)}. Give a finite number with a decimal point.")
        if unit and given and re.sub(r"[\s*^]", "", given.lower()) != unit.replace("*", ""):
            raise InputError(f"{place}: {key} is in {shorten(given)}. The standard wants {unit}: convert it.")
        return number


def read_kvn(text: str, path: Path) -> list[OrbitMessage]:
    """Read the notation of keywords and values. Covariances are passed over."""
    messages: list[OrbitMessage] = []
    in_covariance = False
    for number, raw in enumerate(text.split("\n"), 1):
        line, place = raw.strip().lstrip("\ufeff"), f"{path}, line {number}"
        word = line[:20].upper()
        if word in ("COVARIANCE_START", "COVARIANCE_STOP"):
            in_covariance = word == "COVARIANCE_START"
        elif word == "META_START":
            if in_covariance:
                break
            if not messages or "OBJECT_NAME" in messages[-1].values or messages[-1].states:
                messages.append(OrbitMessage(place))
        elif messages and word.startswith("COMMENT"):
            messages[-1].note(line, place)
        elif not line or in_covariance or word == "META_STOP" or word.startswith(("COMMENT", "#")):
            continue
        elif assignment := _ASSIGNMENT.fullmatch(line):
            version = re.fullmatch(r"CCSDS_(\w+)_VERS", assignment[1].upper())
            if version:
                _check_kind(version[1], place)
            if version or not messages:
                messages.append(OrbitMessage(place))
            messages[-1].add(assignment[1], Value(assignment[2], place))
        elif messages and line[0].isdigit():
            messages[-1].states.append(Value(line, place))
        elif messages:
            fault = f"{place}: {shorten(line)} is not KEYWORD = value. Start a remark with COMMENT."
            messages[-1].fault = messages[-1].fault or fault
    if in_covariance:
        raise InputError(f"{place}: a covariance block is still open here. End it with COVARIANCE_STOP.")
    return messages


def read_json(text: str, path: Path) -> list[OrbitMessage]:
    """Read a list of flat objects, one object, or several of either in a row."""
    messages: list[OrbitMessage] = []
    for document in _json_documents(text, path):
        for pairs in document if isinstance(document, list) else [document]:
            message = OrbitMessage(f"{path}, entry {len(messages) + 1}")
            if not isinstance(pairs, tuple):
                raise InputError(
                    f"{message.place}: this is not an OMM. Give a list of objects of OMM keywords."
                )
            for key, value in pairs:
                if key.upper() in ("CCSDS_CDM_VERS", "CDM_ID"):
                    _check_kind("CDM", message.place)
                if value is not None:
                    shown = value.strip() if isinstance(value, str) else f"a {type(value).__name__}"
                    message.add(key, Value(shown.encode(errors="replace").decode(), message.place))
            messages.append(message)
    return messages


def _json_documents(text: str, path: Path) -> Iterator[Any]:
    decoder = json.JSONDecoder(parse_float=str, parse_int=str, parse_constant=str, object_pairs_hook=tuple)
    position = 0
    while (space := _SPACE.match(text, position)) and space.end() < len(text):
        try:
            document, position = decoder.raw_decode(text, space.end())
        except json.JSONDecodeError as error:
            raise InputError(
                f"{path}, line {error.lineno}: the JSON is broken ({error.msg}). Mend it or fetch it again."
            ) from None
        except RecursionError:
            raise InputError(f"{path}: the JSON is nested too deeply for OMMs. Give a flat list.") from None
        yield document


def read_xml(text: str, path: Path) -> list[OrbitMessage]:
    """Read the segments of an XML message. Entities and outside references are refused."""
    from defusedxml import DefusedXmlException
    from defusedxml.sax import make_parser

    body = text.lstrip()
    parser = make_parser()
    handler = _Segments(path, parser, text.count("\n", 0, len(text) - len(body)))
    parser.setContentHandler(handler)
    try:
        parser.feed(body)
        parser.close()
    except DefusedXmlException:
        raise InputError(
            f"{handler.place()}: XML entities and outside references are not allowed. Remove the DOCTYPE."
        ) from None
    except SAXParseException as error:
        raise InputError(
            f"{handler.place()}: the XML is broken ({error.getMessage()}). Mend it or fetch it again."
        ) from None
    return handler.messages


class _Segments(ContentHandler):
    """A SAX handler that gathers the leaves of each <segment>, and apart from them those of each <stateVector>."""

    def __init__(self, path: Path, parser: Any, skipped: int) -> None:
        super().__init__()
        self.path, self.parser, self.skipped = path, parser, skipped
        self.messages: list[OrbitMessage] = []
        self.open: list[str] = []
        self.pieces: list[str] = []
        self.unit = ""

    def place(self) -> str:
        return f"{self.path}, line {self.parser.getLineNumber() + self.skipped}"

    def startElement(self, name: str, attrs: Any) -> None:
        tag = name.rpartition(":")[2].upper()
        if self.open in ([], ["NDM"]) and tag not in ("NDM", "COMMENT", "MESSAGE_ID"):
            _check_kind(tag, self.place())
        if len(self.open) >= MAX_XML_DEPTH:
            raise InputError(
                f"{self.place()}: the XML is nested over {MAX_XML_DEPTH} deep. Give a plain message."
            )
        if tag == "SEGMENT":
            self.messages.append(OrbitMessage(self.place()))
        elif tag == "STATEVECTOR" and {"OEM", "SEGMENT"} <= set(self.open):
            self.messages[-1].states.append(OrbitMessage(self.place()))
        self.open.append(tag)
        self.pieces, self.unit = [], attrs.get("units", "")

    def characters(self, content: str) -> None:
        self.pieces.append(content)

    def endElement(self, name: str) -> None:
        tag, text = self.open.pop(), "".join(self.pieces).strip()
        self.pieces = []
        if text and "SEGMENT" in self.open and "COVARIANCEMATRIX" not in self.open:
            message = self.messages[-1]
            if tag == "COMMENT":
                message.note(f"COMMENT {text}", self.place())
            state = message.states[-1] if message.states and "STATEVECTOR" in self.open else None
            (state if isinstance(state, OrbitMessage) else message).add(
                tag, Value(text, self.place(), self.unit)
            )


def _check_kind(kind: str, place: str) -> None:
    if kind not in _KINDS:
        unknown = f"a message of the kind {shorten(kind)}. Give an OMM, OPM or OEM"
        raise InputError(f"{place}: this is {_OTHER_KINDS.get(kind, unknown)}.")

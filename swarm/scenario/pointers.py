"""Where a scenario keeps what people look for under another name."""

import re
from typing import Any

_DUTY = 'To point at the Sun or the ground, give the group duties, as in [{ point_at = "sun", axis = [0, 0, 1] }].'
_CHANGES = (
    "A formation that changes is given by [[formation.changes]], each with `at` and the keys that change."
)
_POINTERS = (  # each is matched against the dotted key, "=" and the value
    (r"formation\.(?:phases|timeline|schedule|stages)=|formation\.spacing=\[", _CHANGES),
    (r"satellites\.[^.]+\.(?:pointing|attitude_law)='(?:sun|nadir|earth|target)", _DUTY),
    (
        r"satellites\.[^.]+\.(?:relative|roe|offsets?)=",
        "Starts are given by relative_elements or relative_states.",
    ),
    (r"satellites\.[^.]+\.sensors\.rang", "A range sensor is a device: [spacecraft.<name>.devices.ranger]."),
    (
        r"spacecraft\..*\.(?:battery|solar\w*|eps)=",
        "Cells and a battery are [spacecraft.<name>.devices.power].",
    ),
    (r".*\.orbit\.(?:ltan|local_time|mltan)=", "The local time of the ascending node is node_local_time."),
    (r".*\.orbit\.(?:raan|ascending_node)=", "The right ascension of the ascending node is node."),
    (r".*\.orbit\.(?:a|sma|semi_?major_axis)=", "Give altitude: the semi-major axis less 6378.137 km."),
    (r".*\.orbit\.(?:argp|aop|arg\w*_peri\w*)=", "The argument of perigee is perigee."),
    (r".*\.orbit\.true_anomaly=", "Give the mean anomaly, as anomaly."),
    (r"satellites\.[^.]+\.(?:tle|omm|oem|ephemeris)=", "Orbits in any format are named by file."),
    (
        r"(?!dispersions|.*variation)[^=]*=\{.*'(?:sigma|std)'",
        "A value is made random by an entry of [[dispersions]].",
    ),
)


def pointer(key: str, value: Any) -> str | None:
    """Return a sentence that names the right key, if this refused key and value are a known try at another."""
    given = f"{key}={repr(value)[:200]}"
    return next((sentence for pattern, sentence in _POINTERS if re.match(pattern, given)), None)

import numpy as np

from experiments.papers._flights import bundled_table, fly


def test_satellites_with_panels_alone_detumble_and_form_a_line():
    flight = fly("aero-train", {"duration": "30 h", "satellites.fleet.count": 4})
    assert np.degrees(flight.nose_angles[0]).max() > 90
    assert np.degrees(flight.nose_angles[flight.hours >= 6]).max() < 10
    assert np.abs(flight.along_errors[0]).max() > 1000
    assert np.abs(flight.along_errors[flight.hours >= 27]).max() < 100


def test_panels_and_booms_keep_one_line():
    """The line law has no integral term, so the two designs are given the same range of drag."""
    calm = {"formed": True, "count": 2, "scatter": "1 cm/s", "orbit": {"altitude": 350e3, "inclination": 0.9}}
    booms = {"model": "boom-allocation", "nominal": [3, 1.4, 3, 1.4], "retraction": 0.63}
    changes = {
        "duration": "16 h",
        "formation.assignment": None,
        "spacecraft.d3": bundled_table("boom-pointing")["spacecraft"]["d3"] | {"mass": 15.0},
        "satellites": {
            "panels": calm | {"spacecraft": "shuttlecock", "attitude_law": "panel-allocation"},
            "booms": calm | {"spacecraft": "d3", "attitude_law": booms},
        },
    }
    flight = fly("aero-train", changes)
    errors, late = np.abs(flight.along_errors).max(axis=1), flight.hours >= 14
    assert errors.max() > 100
    assert errors[late].max() < 40
    assert np.degrees(flight.nose_angles[late]).max() < 10

"""The paper's mission, flown whole."""

import swarm


def test_the_image_forms_and_holds():
    summary = swarm.run("sky-image").summary
    assert summary["formed"]
    assert 29 * 3600 < summary["formed_s"] == summary["settled_s"] < 30 * 3600
    assert 251e3 < summary["formed_altitude_m"] < 254e3
    assert summary["worst_error_since_m"] <= 30
    assert summary["final_in_formation"] == 53

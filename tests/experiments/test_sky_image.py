"""The two images, flown whole."""

import swarm


def test_the_image_forms_and_holds():
    summary = swarm.run("sky-image").summary
    assert summary["formed"]
    assert 29 * 3600 < summary["formed_s"] == summary["settled_s"] < 30 * 3600
    assert 251e3 < summary["formed_altitude_m"] < 254e3
    assert summary["worst_error_since_m"] <= 30
    assert summary["final_in_formation"] == 53


def test_the_main_job_writes_its_text_safely():
    results = swarm.run("sky-writing")
    summary, columns = results.summary, results.columns("swarm")
    assert summary["settled_s"] == summary["formed_s"] < 24 * 3600
    assert summary["start_altitude_m"] - columns["mean_altitude_m"][columns["time_s"] == 86400] < 5e3
    assert summary["closest_m"] > 5.7

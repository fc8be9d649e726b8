"""The short form of the study of random kills."""

from experiments.crashes import SCENARIO, study


def test_a_run_outlasts_the_death_of_driver_host_and_environment(tmp_path, capsys):
    passed = study((*SCENARIO, "--set", "satellites.fleet.count=40"), kills=3, seed=1, folder=tmp_path)
    printed = capsys.readouterr()
    assert passed, printed
    assert "2 recoveries, 1 resumes" in printed.out

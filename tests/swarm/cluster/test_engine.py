"""The Ray engine against the embedded one. All share one local Ray."""

import signal

import numpy as np
import psutil
import pytest

import swarm
from environment.base.errors import RunError
from experiments.crashes import fingerprints
from swarm.cluster import layout, ray_session
from swarm.driver.runner import resume_run, run_scenario
from swarm.output.results import open_run
from tests.agents.operations.crafts import with_every_part
from tests.swarm.interrupted import cut_short, eventful, steered_from_the_ground

pytestmark = pytest.mark.xdist_group("ray-engine")

FAULTY_LAW = """
def step(sat, neighbours, memory, message, settings):
    sat.drag = 0.5 / (int(sat.time) < 600 or int(sat.number) < 1)
"""

THREAD_COUNTING_LAW = """
from threadpoolctl import threadpool_info

def step(sat, neighbours, memory, message, settings):
    raise ValueError({pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"})
"""


@pytest.fixture(scope="module", autouse=True)
def one_ray():
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("OMP_NUM_THREADS", "2")  # as a batch script might; Ray then sets no limit of its own
        with ray_session(None, 2):
            yield


def newest_checkpoint(folder):
    with np.load(max((folder / "checkpoints").iterdir())) as archive:
        return {name: archive[name] for name in archive.files if name != "about.json"}


def test_any_number_of_workers_gives_the_same_files_and_checkpoints(tmp_path, monkeypatch):
    """One run is handed from engine to engine, with frames in flight each time. 5 is a satellite each."""
    whole, relay = tmp_path / "whole", tmp_path / "relay"
    cut_short(run_scenario, eventful(), whole, at=0.4)
    cut_short(run_scenario, eventful(), relay, at=0.2, workers=1)
    cut_short(resume_run, relay, at=0.4, workers=5)
    assert len({actor["pid"] for actor in open_run(relay).summary["actors"]}) == 6
    ours, theirs = newest_checkpoint(relay), newest_checkpoint(whole)
    assert ours.keys() == theirs.keys()
    assert [name for name in ours if repr(ours[name].tolist()) != repr(theirs[name].tolist())] == []
    cut_short(resume_run, relay, at=0.55)
    monkeypatch.setattr(layout, "SHARDED_FROM", 0)
    monkeypatch.setattr(layout, "_HOSTS_FOR_A_SCRIBE", 2)
    cut_short(resume_run, relay, at=0.8, workers=3)
    assert [actor["role"][:6] for actor in open_run(relay).summary["actors"]] == [
        "host 0",
        "host 1",
        "host 2",
        "scribe",
        "scribe",
    ]
    summary = resume_run(relay, workers=2).summary
    assert not list(relay.glob(".drafts*")) and len({actor["pid"] for actor in summary["actors"]}) == 2
    assert (summary["status"], summary["workers"], summary["recoveries"]) == ("complete", 2, [])
    assert fingerprints(relay) == fingerprints(run_scenario(eventful(), tmp_path / "undisturbed").folder)


def test_relays_on_a_shared_channel_give_the_same_files_on_0_to_3_workers(tmp_path):
    links = {"access": "aloha", "bit_rate": 2400, "hops": 2, "neighbours": 3, "choice": "onboard"}
    scenario = eventful(6, **{f"links.{key}": value for key, value in links.items()})
    whole, handed = run_scenario(scenario, tmp_path / "whole"), tmp_path / "handed"
    cut_short(run_scenario, scenario, handed, at=0.3, workers=3)
    cut_short(resume_run, handed, at=0.6)
    resume_run(handed, workers=2)
    assert whole.summary["dropped_interference"] > 0 < whole.summary["links_failed"]
    assert fingerprints(handed) == fingerprints(whole.folder)


def test_thrusters_duties_power_and_sightings_give_the_same_files_on_0_and_2_workers(tmp_path):
    whole, handed = run_scenario(with_every_part(), tmp_path / "whole"), tmp_path / "handed"
    cut_short(run_scenario, with_every_part(), handed, at=0.3)
    resume_run(handed, workers=2)
    assert (
        whole.summary["delta_v_m_s"] > 0.3
        and whole.summary["most_silent_s"] > 0 < whole.summary["duty_share"]
    )
    assert fingerprints(handed) == fingerprints(whole.folder)


def test_the_ground_station_serves_the_hosts_and_outlasts_one(tmp_path):
    run_scenario(steered_from_the_ground(), tmp_path / "embedded")
    killed = []

    def kill_once(done, total):
        if done >= total / 2 and not killed:
            killed.append(open_run(tmp_path / "ray").summary["actors"][1]["pid"])
            psutil.Process(killed[0]).kill()

    results = run_scenario(
        steered_from_the_ground(), tmp_path / "ray", kill_once, workers=2, checkpoint_every=0
    )
    assert fingerprints(tmp_path / "ray") == fingerprints(tmp_path / "embedded")
    (recovery,) = results.summary["recoveries"]
    assert f"host 1 (satellites 6 to 11) on 127.0.0.1, process {killed[0]}," in recovery


def test_a_host_flies_on_one_blas_thread(tmp_path):
    (law := tmp_path / "law.py").write_text(THREAD_COUNTING_LAW)
    with pytest.raises(RunError, match=r"ValueError: \{1\}"):
        swarm.run("benchmark", {"satellites.fleet.count": 2, "formation.law": str(law)}, workers=1)


def test_an_error_in_a_users_law_reads_the_same_from_an_actor(tmp_path):
    law = tmp_path / "law.py"
    law.write_text(FAULTY_LAW)
    messages = []
    for workers in (0, 2):
        with pytest.raises(RunError) as raised:
            run_scenario(
                eventful(faults=[], **{"formation.law": str(law)}), tmp_path / str(workers), workers=workers
            )
        messages.append(str(raised.value))
    assert messages[0] == messages[1]
    assert messages[1].startswith(f"satellite 1 at 600 s: {law}, line 3: ZeroDivisionError")
    assert fingerprints(tmp_path / "0") == fingerprints(tmp_path / "2")


def test_a_stopped_actor_ends_the_run_with_an_error(tmp_path):
    stopped = []

    def stop(*_):
        stopped.append(psutil.Process(open_run(tmp_path).summary["actors"][-1]["pid"]))
        stopped[0].send_signal(signal.SIGSTOP)

    try:
        with pytest.raises(RunError, match=r"stalled: the environment actor on 127\.0\.0\.1, process \d+"):
            run_scenario(eventful(), tmp_path, stop, workers=1, patience=10)
    finally:
        for process in filter(psutil.Process.is_running, stopped[:1]):
            process.kill()
    assert open_run(tmp_path).summary["status"] == "failed"

"""What a page keeps of the links' events, when it has no room for all."""

import numpy as np
import pytest

import swarm
from experiments.report import link_history
from experiments.report.salvage import Salvage
from tests.experiments.report.made_up import unpacked


@pytest.fixture(scope="module")
def flickering():
    """Links come and go all the time, and late in the run satellite 0 stops hearing 4."""
    cut = {"kind": "one-way", "satellites": [4], "to": [0], "start": "80 min", "duration": "30 min"}
    settings = {
        "satellites.fleet.count": 6,
        "duration": "2 h",
        "links.loss": 0.3,
        "formation.timeout": "90 s",
    }
    return swarm.run("benchmark", settings | {"faults": [cut]})


def into_first(results, room, monkeypatch):
    monkeypatch.setattr(link_history, "_MOST_EVENTS", 6 * room)
    history = link_history.link_history(Salvage(results.folder), np.arange(6), cut_short=False)
    own = slice(*history["starts"][:2])
    return history, unpacked(history["senders"])[own], unpacked(history["times"])[own]


def test_some_senders_are_kept_whole_and_a_fault_comes_first(flickering, monkeypatch):
    events = flickering.columns("link_events")
    counts = np.bincount(events["sender"][events["receiver"] == 0])
    history, senders, _ = into_first(flickering, 2 * counts.max(), monkeypatch)
    assert 4 in senders and 1 < len(set(senders)) < history["heard"][0] == 5
    assert all(np.sum(senders == sender) == counts[sender] for sender in set(senders))
    assert history["until"][0] == 7200 and "fault" in history["causes"]


def test_a_sender_that_does_not_fit_is_cut_where_the_record_says(flickering, monkeypatch):
    history, senders, times = into_first(flickering, 5, monkeypatch)
    events = flickering.columns("link_events")
    true = np.sort(events["time_s"][(events["receiver"] == 0) & (events["sender"] == 4)])
    assert senders.tolist() == [4] * 5 and times == pytest.approx(true[:5])
    assert history["until"][0] == true[5]

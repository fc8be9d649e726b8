"""A scribe in a thread, against a recorder that writes for itself."""

import threading

import pytest

import swarm
from comms.transport.endpoint import Endpoint
from comms.transport.mailbox import Mailbox
from environment.base import streaming
from environment.base.streaming import Draft, Stream
from experiments.crashes import fingerprints
from swarm.analysis.recorder import Recorder
from swarm.cluster import delivery, scribe
from swarm.cluster.layout import DRIVER, Layout
from swarm.cluster.post import Post
from swarm.setup.mission import Mission
from swarm.simulation.embedded import EmbeddedEngine


def fail_with_the_scribe(message):
    assert not (message and message.kind == "failed"), message.note["text"]


@pytest.mark.parametrize(("drafts", "kind"), [(None, Stream), ("unseen", Stream), (".", Draft)])
def test_parts_are_stored_and_entered_as_the_recorders_own_however_they_come(
    drafts, kind, tmp_path, monkeypatch
):
    monkeypatch.setattr(streaming, "CHUNK", 8192)
    monkeypatch.setattr(delivery, "_SMALL", 5000)
    mission, layout = Mission(swarm.load("benchmark", {"duration": "5 min"})), Layout(100, 1, False, 1)
    readout = EmbeddedEngine(mission, None).fly(0)
    endpoints = driver, host, own = [Endpoint(number, "127.0.0.1", False) for number in (DRIVER, 0, 1)]
    for endpoint in endpoints:
        endpoint.meet({each.number: each.contact for each in endpoints})
    post, mailbox = Post(own, "scribe"), Mailbox(driver, fail_with_the_scribe)

    def serve():
        with post.reporting_failure():
            scribe.Scribe(mission, layout, post, drafts and tmp_path / drafts).serve(0, {})

    (thread := threading.Thread(target=serve, daemon=True)).start()
    host.send(1, "readout", 0, vars(readout), usage=(0, 0.0, 0), wants_state=False)
    parts = delivery.delivered(mailbox.take("written", 0, 1), driver, mailbox)
    for name in ("direct", "chunked"):
        (tmp_path / name).mkdir()
    Recorder(mission, tmp_path / "chunked").store(0, parts)
    Recorder(mission, tmp_path / "direct").record(0, readout, mission.clock.windows)
    driver.send(1, "stop", 0)
    thread.join()
    for endpoint in endpoints:
        endpoint.close()
    assert isinstance(parts["states"], kind) and not isinstance(parts["graph"], Stream)
    assert fingerprints(tmp_path / "chunked") == fingerprints(tmp_path / "direct")
    assert (tmp_path / "chunked/parts.csv").read_text() == (tmp_path / "direct/parts.csv").read_text()

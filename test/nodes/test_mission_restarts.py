"""kill -9 at the delicate moments of a mission: nothing is doubled, and nothing overlaps."""

import pytest
from drake_executive.srv import Restrict
from ros_puppet import Puppet


@pytest.fixture
def journal(tmp_path):
    return tmp_path / "run.journal"


def story(*names):
    return [f"{what} {name}" for name in names for what in ("start", "end")]


def test_in_a_stop_between_two_tries_and_in_on_failure(ros, journal):
    rig = Puppet(ros)
    rig.launch(journal=journal)
    stairs = {"name": "stairs", "retry": 1, "recover": {"name": "breathe"}}
    call = {"name": "call", "inputs": {"last": "look.photo"}}
    steps = [{"name": "look"}, {"name": "way", "fallback": [{"name": "lift"}, stairs]}]
    rig.start({"stop_within": 600, "sequence": steps, "on_failure": [call, {"name": "park"}]})
    rig.end("look", photo="lab.png")

    rig.job("lift")
    assert ros.call(Restrict, "forbid", Restrict.Request(choice="way", option="lift")).success
    rig.cancelled("lift")
    rig.kill()
    rig.restart(journal)
    assert [one.activity for one in rig.status().stopping] == ["lift"]
    assert "stairs" not in rig.jobs
    rig.end("lift")

    rig.job("stairs")
    rig.kill()
    rig.end("stairs", fails="slipped")
    rig.restart(journal)
    rig.job("breathe")
    rig.kill()
    rig.end("breathe")
    rig.restart(journal)
    rig.end("stairs#2", fails="slipped again")

    assert rig.job("call").parameters == {"last": "lab.png"}
    rig.kill()
    rig.restart(journal)
    assert "on_failure" in rig.status(lambda status: status.phase == "running").message
    rig.end("call")
    rig.end("park")
    status = rig.ending()
    assert status.state_name == "failed"
    assert "slipped again" in status.message
    assert rig.story == story("look", "lift", "stairs", "breathe", "stairs#2", "call", "park")
    assert rig.sent_once()


def test_in_round_40(ros, journal):
    def at_once(job):
        job.outcome, job.results = "clear", {"spot": job.activity}
        return job.activity not in ("scan#40", "scan#41")

    rig = Puppet(ros, at_once)
    rig.launch(journal=journal)
    scan = {"name": "scan", "outcomes": ["clear", "found"]}
    search = {"name": "search", "repeat": {"until": {"scan": "found"}}, "sequence": [scan]}
    rig.start({"sequence": [search, {"name": "pick", "inputs": {"at": "scan.spot"}}]})
    rig.job("scan#40")
    rig.kill()
    rig.restart(journal)
    assert [(one.loop, one.number) for one in rig.status().rounds] == [("search", 40)]
    rig.end("scan#40", outcome="clear")
    rig.end("scan#41", outcome="found", spot="shelf")
    assert rig.ending().state_name == "succeeded"
    assert rig.job("pick").parameters == {"at": "shelf"}
    assert rig.story == story("scan", *(f"scan#{n}" for n in range(2, 42)), "pick")
    assert rig.sent_once()

"""Tries at a workshop's solve, against a real store."""

import json

import pytest

from app.jobs.claims import Claim
from app.jobs.endings import Crashed, Solved
from app.jobs.outcomes import Snapshot
from app.workshops.routes.examples import PLAN
from fabsched import Fault, InputError, Result, workshops
from tests.app.shopfloor import arrival, definition, minute
from worker.attempt import Attempt


@pytest.fixture
def claim(backend):
    backend.workshops.put("w", workshops.Definition(**definition()))
    return Claim(backend.solves.request("w", minute(10))[0].id, "worker")


def test_a_second_try_plans_the_new_state_though_it_scores_worse(backend, claim):
    backend.claims.take(claim)
    backend.claims.release(claim, Crashed("test"), Snapshot.of(Result(**PLAN), 1))
    backend.event_log.report("w", [arrival("L1"), arrival("L2")])
    Attempt(backend, claim).run()
    plan = json.loads(backend.plans.plan_json("w"))
    assert sorted(row["lot"] for row in plan["schedule"]) == ["L1", "L2"]


def test_the_last_schedule_becomes_the_plan_though_it_scores_worse(backend, claim):
    first, last = (Result(**PLAN | {"score": [0, 0, cost]}) for cost in (100, 200))
    backend.claims.take(claim)
    backend.solves.situation(claim.job_id, "w")
    backend.claims.renew(claim, Snapshot.of(first, 1))
    backend.claims.release(claim, Solved(), Snapshot.of(last, 2))
    assert json.loads(backend.jobs.result_json(claim.job_id))["score"] == last.score
    assert json.loads(backend.plans.plan_json("w"))["score"] == last.score


def test_a_state_beyond_the_limits_fails_the_job_with_the_reason(backend, claim, monkeypatch):
    def refuse(*_, **__):
        raise InputError([Fault(pointer="/lots", detail="too many")])

    monkeypatch.setattr(workshops, "replan", refuse)
    Attempt(backend, claim).run()
    error = backend.jobs.get(claim.job_id).error
    assert (error.code, error.detail) == ("unsolvable_state", "/lots: too many")
    assert backend.plans.plan_json("w") is None

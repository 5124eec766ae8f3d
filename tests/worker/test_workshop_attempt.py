"""Tries at a workshop's solve, against a real store."""

import json

import pytest

from app.jobs.claims import Claim
from app.jobs.endings import Crashed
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
    backend.workshops.report("w", [arrival("L1"), arrival("L2")])
    Attempt(backend, claim).run()
    plan = json.loads(backend.plans.plan_json("w"))
    assert sorted(row["lot"] for row in plan["schedule"]) == ["L1", "L2"]


def test_a_state_beyond_the_limits_fails_the_job_with_the_reason(backend, claim, monkeypatch):
    def refuse(*_, **__):
        raise InputError([Fault(pointer="/lots", detail="too many")])

    monkeypatch.setattr(workshops, "replan", refuse)
    Attempt(backend, claim).run()
    error = backend.jobs.get(claim.job_id).error
    assert (error.code, error.detail) == ("unsolvable_state", "/lots: too many")
    assert backend.plans.plan_json("w") is None

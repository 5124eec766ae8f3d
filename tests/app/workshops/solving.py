"""A worker's part in the solves of the workshop "w", with a ready-made schedule."""

from app.jobs.claims import Claim
from app.jobs.endings import Solved
from app.jobs.outcomes import Snapshot
from app.workshops.routes.examples import PLAN
from fabsched import Result
from fabsched.workshops import Plan

SCHEDULE = Snapshot.of(Result(**PLAN), 1)


def start(backend, at):
    claim = Claim(backend.solves.request("w", at)[0].id, "worker")
    assert backend.claims.take(claim)
    return claim


def finish(backend, claim):
    """The instant of the workshop's plan afterwards."""
    backend.claims.release(claim, Solved(), SCHEDULE)
    return Plan.model_validate_json(backend.plans.plan_json("w")).at


def solve(backend, at):
    return finish(backend, start(backend, at))

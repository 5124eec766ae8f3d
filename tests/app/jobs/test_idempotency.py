import pytest

from fabsched import Request
from tests.app.harness import QUICK
from tests.app.in_process import api_client

OTHER = QUICK | {"name": "another"}
SPELLINGS = [("abc", '"abc"'), ('a"b\\c', r'"a\"b\\c"')]
PAIRS = SPELLINGS + [pair[::-1] for pair in SPELLINGS]


def submit(client, key, request=QUICK):
    return client.post("/v1/jobs", json=request, headers={"Idempotency-Key": key})


def stored_as_sent(backend, key, request=QUICK):
    return backend.jobs.submit(Request.model_validate(request), key)[0].id


def test_a_quoted_key_is_the_bare_key(backend):
    with api_client(backend) as client:
        for bare, quoted in SPELLINGS:
            assert submit(client, quoted).json()["id"] == submit(client, bare).json()["id"]
            assert submit(client, quoted, OTHER).status_code == 422
        others = ['"abc', 'abc"', '""', r'"\"abc\""', "ABC"]
        assert all(submit(client, key, OTHER).status_code == 202 for key in others)
    assert len(backend.jobs.queued()) == len(SPELLINGS) + len(others)


@pytest.mark.parametrize(("stored", "other"), PAIRS)
def test_a_key_that_was_stored_as_sent_matches_both_spellings(backend, stored, other):
    job_id = stored_as_sent(backend, stored)
    with api_client(backend) as client:
        assert submit(client, stored).json()["id"] == submit(client, other).json()["id"] == job_id


def test_jobs_stored_under_both_spellings_each_keep_theirs(backend):
    bare, quoted = stored_as_sent(backend, "abc"), stored_as_sent(backend, '"abc"', OTHER)
    with api_client(backend) as client:
        assert submit(client, "abc").json()["id"] == bare
        assert submit(client, '"abc"', OTHER).json()["id"] == quoted

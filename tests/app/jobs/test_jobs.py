import json
import uuid
from concurrent.futures import ThreadPoolExecutor

from tests.app.harness import ENDLESS, QUICK


def read_events(lines):
    for line in lines:
        if line.startswith("event: "):
            yield line.removeprefix("event: "), json.loads(next(lines).removeprefix("data: "))


def test_a_job_is_solved_and_its_result_passes_the_check(service):
    accepted = service.post("/v1/jobs", json=QUICK)
    assert (accepted.status_code, accepted.json()["status"]) == (202, "queued")

    job = service.get(accepted.headers["Location"], params={"wait": 60}).json()
    result = service.result(job["id"])
    assert (job["status"], job["tries"], job["error"]) == ("succeeded", 1, None)
    assert job["created_at"].endswith("Z")
    assert job["progress"]["score"] == result["score"] == [0, 0, 28]

    body = {"instance": QUICK["instance"], "schedule": result["schedule"]}
    report = service.post("/v1/check", json=body).json()
    assert (report["valid"], report["metrics"]) == (True, result["metrics"])


def test_one_idempotency_key_gives_one_job_however_many_race(service):
    key = {"Idempotency-Key": str(uuid.uuid4())}
    spellings = [json.dumps(QUICK), json.dumps(QUICK, sort_keys=True, indent=2)] * 4
    with ThreadPoolExecutor(8) as pool:
        answers = list(
            pool.map(lambda body: service.post("/v1/jobs", content=body, headers=key), spellings)
        )
    assert {answer.status_code for answer in answers} == {202}
    assert len({answer.json()["id"] for answer in answers}) == 1

    other = service.post("/v1/jobs", json=QUICK | {"name": "other"}, headers=key)
    assert other.status_code == 422
    assert other.json()["errors"][0]["pointer"] == "/header/Idempotency-Key"


def test_pages_do_not_shift_when_jobs_arrive(service):
    ids = [service.solve(QUICK)["id"] for _ in range(3)]
    query = {"limit": 2, "status": "SUCCEEDED"}
    first = service.get("/v1/jobs", params=query).json()
    service.solve(QUICK)
    second = service.get("/v1/jobs", params=query | {"cursor": first["next"]}).json()
    assert [job["id"] for job in first["items"] + second["items"][:1]] == ids[::-1]
    assert service.get("/v1/jobs?workshop=none").json() == {"items": [], "next": None}


def test_cancelling_keeps_the_best_schedule_and_spares_the_next_job(service):
    with service.running_job() as job_id:
        assert service.job(job_id, wait=0.05)["status"] == "running"
        so_far = service.result(job_id)
    assert service.job(job_id, wait=30)["status"] == "cancelled"
    assert service.result(job_id)["score"] <= so_far["score"]

    ended = service.solve(QUICK)
    assert service.post(f"/v1/jobs/{ended['id']}/cancel").json() == ended


def test_a_job_cancelled_in_the_queue_never_runs(service):
    with service.running_job():
        job_id = service.submit(ENDLESS)
        assert service.get(f"/v1/jobs/{job_id}/result").status_code == 409
        assert service.post(f"/v1/jobs/{job_id}/cancel").json()["status"] == "cancelled"
    service.solve(QUICK)
    assert service.job(job_id)["tries"] == 0
    assert service.get(f"/v1/jobs/{job_id}/result").status_code == 409


def test_events_tell_of_better_scores_and_end_with_the_final_status(service):
    with service.running_job() as job_id, service.stream("GET", f"/v1/jobs/{job_id}/events") as sse:
        assert sse.headers["Content-Type"].startswith("text/event-stream")
        events = read_events(sse.iter_lines())
        name, job = next(events)
        assert (name, job["status"]) == ("status", "running")
        service.post(f"/v1/jobs/{job_id}/cancel")
        *progress, (name, job) = events
    assert (name, job["status"]) == ("status", "cancelled")
    scores = [data["score"] for _, data in progress]
    assert scores == sorted(scores, reverse=True)
    assert scores[-1] == service.result(job_id)["score"]


def test_more_waiting_clients_than_threads_or_connections_block_nobody(service):
    with ThreadPoolExecutor(60) as pool:
        with service.running_job() as job_id:
            waits = [pool.submit(service.job, job_id, wait=60) for _ in range(60)]
            assert service.job(job_id, wait=0.5)["status"] == "running"
            assert not any(wait.done() for wait in waits)
        assert {wait.result()["status"] for wait in waits} == {"cancelled"}


def test_metrics_count_jobs_and_workers(service):
    service.solve(QUICK)
    lines = service.get("/metrics").text.splitlines()
    values = dict(line.split() for line in lines if not line.startswith("#"))
    assert float(values['fabsched_jobs{status="succeeded"}']) >= 1
    assert values["fabsched_workers"] == values["fabsched_queue_up"] == "1.0"

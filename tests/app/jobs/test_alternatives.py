import csv
import io
import json

import openpyxl

import fabsched
from app.jobs.claims import Claim
from app.jobs.endings import Crashed
from app.jobs.outcomes import Snapshot
from app.spreadsheets import write_workbook
from tests.app.harness import QUICK, TWO_WAYS
from worker.solving import Solving, solve_request

PAIR = TWO_WAYS["options"]["trade_off"]


def test_each_alternative_is_served_whole_in_every_format(service):
    job_id = service.solve(TWO_WAYS)["id"]
    result, path = service.result(job_id), f"/v1/jobs/{job_id}/result"
    points = [[each["metrics"][name] for name in PAIR] for each in result["alternatives"]]
    assert points == [[7, 1], [11, 0]]
    for number, order in enumerate([["short", "urgent"], ["urgent", "short"]]):
        query = {"alternative": number}
        whole = service.get(path, params=query).json()
        assert whole["metrics"] == result["alternatives"][number]["metrics"]
        assert [row["lot"] for row in whole["schedule"]] == order
        lines = service.get(f"{path}.csv", params=query).content.decode("utf-8-sig").splitlines()
        assert [row["lot"] for row in csv.DictReader(lines)] == order
        book = openpyxl.load_workbook(io.BytesIO(service.get(f"{path}.xlsx", params=query).content))
        assert [cell.value for cell in book["schedule"]["A"][1:]] == order
    book = openpyxl.load_workbook(io.BytesIO(service.get(f"{path}.xlsx").content))
    assert [cell.value for cell in book["alternatives"]["A"]] == ["alternative", 0, 1]

    beyond = service.get(path, params={"alternative": 2})
    assert beyond.status_code == 404 and "from 0 to 1" in beyond.json()["detail"]
    assert service.get(path, params={"alternative": -1}).status_code == 422


def test_a_workbook_or_the_query_may_ask_for_it(sqlite_service):
    service, plain = sqlite_service, {"instance": TWO_WAYS["instance"]}
    for request, query in ((TWO_WAYS, {}), (plain, {"trade_off": ",".join(PAIR)})):
        job = service.post("/v1/jobs", content=write_workbook(request), params=query).json()
        service.job(job["id"], wait=60)
        assert len(service.result(job["id"])["alternatives"]) == 2
    refusal = service.post("/v1/jobs?trade_off=makespan,makespan", json=plain)
    assert refusal.status_code == 422 and "two different metrics" in refusal.text

    without = service.get(f"/v1/jobs/{service.solve(QUICK)['id']}/result?alternative=0")
    assert without.status_code == 404 and "no trade_off" in without.json()["detail"]


def test_a_second_try_begins_with_the_alternatives_of_the_first(backend):
    job, _ = backend.jobs.submit(fabsched.Request(**TWO_WAYS))
    first = fabsched.solve(fabsched.Request(**TWO_WAYS))
    claim = Claim(job.id, "worker")
    assert backend.claims.take(claim)
    backend.claims.release(claim, Crashed("test"), Snapshot.of(first, 1))

    second = Solving(
        lambda **hooks: solve_request(json.dumps(TWO_WAYS), **hooks),
        backend.jobs.result_json(job.id),
        backend.jobs.alternatives_json(job.id),
    )
    second.should_stop = True
    second.run()
    kept = json.loads(second.best().document)["alternatives"]
    assert kept == first.model_dump()["alternatives"] and len(kept) == 2

from tests.app.harness import QUICK
from tests.app.shopfloor import definition


def test_head_answers_as_get_does(sqlite_service):
    service = sqlite_service
    job_id, workshop = service.solve(QUICK)["id"], service.new_workshop(definition())
    assert service.job(service.post(f"{workshop}/solve").json()["id"], 60)["status"] == "succeeded"
    documented = [
        path.replace("/v1/workshops/{id}", workshop).format(id=job_id, version=1)
        for path, operations in service.get("/openapi.json").json()["paths"].items()
        if "get" in operations
    ]
    others = ["/", "/docs", "/openapi.json", "/static/icon.svg", f"/page/jobs/{job_id}"]
    refused = {"/v1/jobs/none": 404, "/v1/jobs?limit=0": 422, "/v1/workshops/%ff": 404}
    for path, status in (dict.fromkeys(documented + others, 200) | refused).items():
        got, head = service.get(path), service.head(path)
        assert head.status_code == got.status_code == status, path
        assert head.headers["Content-Type"] == got.headers["Content-Type"], path
        assert head.headers.keys() - {"transfer-encoding"} <= got.headers.keys(), path
    result = f"/v1/jobs/{job_id}/result"
    assert int(service.head(result).headers["Content-Length"]) == len(service.get(result).content)


def test_head_does_not_wait_for_a_job(sqlite_service):
    with sqlite_service.running_job() as job_id:
        job = f"/v1/jobs/{job_id}"
        # They share a connection, so a stream that went on would hold up the next request.
        for path in (f"{job}/events", f"{job}?wait=60", job):
            assert sqlite_service.head(path, timeout=30).status_code == 200

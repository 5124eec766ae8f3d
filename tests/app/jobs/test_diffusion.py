from app.jobs.routes import examples


def test_a_diffusion_job_is_solved_stored_and_checked(service):
    job = service.solve(examples.DIFFUSION_REQUEST)
    result = service.result(job["id"])
    assert (job["status"], result["score"], result["qualifications"]) == ("succeeded", [0, 36], [])
    assert [row["batch"] for row in result["schedule"]] == [1, 1]

    csv = service.get(f"/v1/jobs/{job['id']}/result?format=csv").content.decode("utf-8-sig")
    assert csv.splitlines()[0] == "lot,family,machine,start,end,batch,waited_for"

    body = {"instance": examples.DIFFUSION_REQUEST["instance"], "schedule": result["schedule"]}
    report = service.post("/v1/check", json=body).json()
    assert (report["valid"], report["metrics"]) == (True, result["metrics"])

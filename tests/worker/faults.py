"""What the fault tests share."""


def on_try(service, job_id, number):
    job = service.job(job_id)
    return (job["status"], job["tries"]) == ("running", number)

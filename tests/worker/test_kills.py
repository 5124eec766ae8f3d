"""SIGKILL of a worker, with and without its horse."""

from app.settings import Settings
from tests.app.harness import eventually, is_alive, serving


def test_a_job_outlives_two_workers_and_fails_with_the_third(tmp_path, new_postgres_url):
    settings = Settings(database_url=new_postgres_url(), lease_seconds=4)
    with serving(tmp_path, settings=settings) as service, service.running_job() as job_id:
        for number in (1, 2, 3):
            score = service.result(job_id)["score"]
            eventually(lambda number=number: service.is_on_try(job_id, number), patience=30)
            worker, horse = service.worker_and_horse()
            if number == 1:  # Both die, and neither can tell of the other.
                worker.suspend()
                horse.kill()
            (worker.parent() if number == 3 else worker).kill()  # Its lanes die with a worker.
            eventually(lambda horse=horse: not is_alive(horse))
            assert service.result(job_id)["score"] <= score
        job = service.job(job_id, wait=30)
    assert (job["status"], job["error"]["code"]) == ("failed", "crashed")
    assert job["error"]["detail"] == "gave up after 3 tries: its worker died"

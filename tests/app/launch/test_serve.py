import signal
import subprocess
import sys

from tests.app.harness import ENDLESS, FABSCHED, environment, eventually, is_alive, serving


def refusal(folder, *arguments):
    process = subprocess.run(
        [FABSCHED, *arguments], cwd=folder, env=environment(), capture_output=True, text=True
    )
    assert process.returncode == 1
    assert "Traceback" not in process.stderr
    return process.stderr


def test_nothing_outlives_a_killed_service_and_its_job_goes_on_in_the_next(tmp_path):
    for package in ("app", "worker"):  # The user's own, which must not be imported.
        (tmp_path / package).mkdir()
        (tmp_path / package / "__init__.py").write_text("raise SystemExit(1)")

    with serving(tmp_path) as service:
        job_id = service.submit(ENDLESS)
        eventually(lambda: service.job(job_id)["progress"])
        score = service.result(job_id)["score"]
        descendants = service.descendants()
        service.process.kill()
        eventually(lambda: not any(map(is_alive, descendants)))

    with serving(tmp_path) as service:
        eventually(lambda: service.is_on_try(job_id, 1))  # An orderly stop costs no try.
        assert service.result(job_id)["score"] <= score


def test_ctrl_c_ends_everything_though_a_client_is_listening(tmp_path):
    with serving(tmp_path, workers=0) as service:
        descendants = service.descendants()
        with service.stream("GET", f"/v1/jobs/{service.submit(ENDLESS)}/events") as events:
            service.process.send_signal(signal.SIGINT)
            assert b'"status":"queued"' in events.read()
        assert service.process.wait(30) == 0
        assert not any(map(is_alive, descendants))


def test_a_port_or_folder_in_use_is_named(tmp_path, sqlite_service):
    port, folder = str(sqlite_service.base_url.port), str(sqlite_service.data_file.parent)
    assert f"port {port}" in refusal(tmp_path, "serve", "--port", port)
    assert f"is using {folder}" in refusal(tmp_path, "serve", "--port", "0", "--data-dir", folder)


def test_a_worker_without_servers_names_the_settings(tmp_path):
    assert "FABSCHED_DATABASE_URL and FABSCHED_REDIS_URL" in refusal(tmp_path, "worker")


def test_the_api_loads_no_solver():
    probe = "import sys, app.launch.service; print({'numba', 'ortools'} & sys.modules.keys())"
    assert subprocess.check_output([sys.executable, "-c", probe], text=True) == "set()\n"

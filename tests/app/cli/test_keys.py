import subprocess

import pytest

from app.launch.keys import opened_keys
from app.launch.service import permitted_address
from app.settings import SetupError
from tests.app.harness import FABSCHED, environment
from tests.app.in_process import command


@pytest.fixture
def keys(tmp_path, monkeypatch):
    monkeypatch.delenv("FABSCHED_DATABASE_URL", raising=False)
    return lambda *words: command("keys", *words, "--data-dir", tmp_path)


def test_a_key_is_made_listed_and_revoked_but_never_stored(keys, tmp_path):
    assert "has no database" in keys("list").stderr
    key = keys("create", "mes", "--role", "write").stdout.strip()
    assert not any(key.encode() in file.read_bytes() for file in tmp_path.iterdir())
    assert "already" in keys("create", "mes").stderr
    assert keys("list").stdout.endswith("  write  mes\n")
    assert [keys("revoke", "mes").exit_code for _ in range(2)] == [0, 2]


@pytest.mark.parametrize("redirection", [">/dev/full", ">&-"])
def test_a_key_that_cannot_be_printed_is_not_kept(keys, tmp_path, redirection):
    create = [FABSCHED, "keys", "create", "mes", "--data-dir", tmp_path]
    shell = ["sh", "-c", f'"$@" {redirection}', "sh", *create]
    run = subprocess.run(shell, env=environment(), capture_output=True, text=True)
    assert run.returncode == 2
    assert "cannot write the output" in run.stderr
    listed = keys("list")
    assert (listed.exit_code, listed.stdout) == (0, "")
    with opened_keys(tmp_path, create=False) as store:
        assert not store.access().needs_key


def test_an_address_beyond_loopback_needs_a_key(keys, tmp_path):
    assert permitted_address("127.0.0.1", tmp_path) == "127.0.0.1"
    for host in ("0.0.0.0", "", "0", "::"):
        with pytest.raises(SetupError, match="needs an API key"):
            permitted_address(host, tmp_path)
    keys("create", "mes")
    assert permitted_address("0.0.0.0", tmp_path) == "0.0.0.0"


def test_only_a_command_of_its_own_reopens_the_service(keys, tmp_path):
    keys("create", "mes")
    assert "revoke every key first" in keys("allow-anonymous").stderr
    assert "refuses every caller" in keys("revoke", "mes").stderr
    with opened_keys(tmp_path, create=False) as store:
        assert store.access().needs_key
        assert keys("allow-anonymous").exit_code == 0
        assert not store.access().needs_key

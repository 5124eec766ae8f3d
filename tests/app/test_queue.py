import pytest

from app.backend import Backend
from app.jobs.queue import JobQueue
from app.settings import Settings, SetupError


@pytest.mark.parametrize(
    "option",
    [
        "sslmode=require",
        "ssl_cert_reqs=none",
        "socket_timeout=soon",
        "socket_timeout=-1",
        "protocol=9",
        "encoding=klingon",
        "decode_responses=true",
        "retry=3",
        "db=99",
    ],
)
def test_a_bad_option_is_refused_at_start(option, idle_redis_url, tmp_path):
    url = f"{idle_redis_url}?{option}"
    with pytest.raises(SetupError, match="FABSCHED_REDIS_URL"):
        Backend(Settings(database_url=f"sqlite:///{tmp_path}/db", redis_url=url))


def test_the_path_is_a_database_number():
    JobQueue("rediss://queue.example/2?ssl_cert_reqs=required&socket_timeout=5")
    with pytest.raises(SetupError, match="database number") as refusal:
        JobQueue("redis://:secret@queue.example/fabsched")
    assert "secret" not in str(refusal.value)

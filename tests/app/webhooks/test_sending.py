import base64
import socket
from itertools import pairwise

import pytest
from sqlalchemy import func, select

from app.database.schema import deliveries
from app.settings import Settings
from app.webhooks.failures import delivery_failures
from app.webhooks.pending import claim_next, pause_after
from app.webhooks.sender import Sender
from tests.app.harness import QUICK, eventually, serving
from tests.app.webhooks.receiver import receiving

on_sqlite = pytest.mark.parametrize("database_url", ["sqlite"], indirect=True)


def end_a_job(client):
    job_id = client.post("/v1/jobs", json=QUICK).json()["id"]
    client.post(f"/v1/jobs/{job_id}/cancel").raise_for_status()
    return job_id


def last_delivery(client):
    return client.get("/v1/webhooks").json()["items"][0]["last_delivery"]


def stored(backend):
    with backend.database.connect() as connection:
        count = connection.scalar(select(func.count()).select_from(deliveries))
        return count, delivery_failures(connection)


def test_a_failed_delivery_is_sent_again_after_a_pause(
    backend, client, subscribe, receiver, send, skip_time
):
    secret, receiver.answer = subscribe("job.ended")["secret"], 500
    end_a_job(client)
    for seconds, tries in ((0, 1), (0, 1), (5, 2), (5, 2), (5, 3)):
        skip_time(seconds=seconds)
        send()
        assert len(receiver.requests) == tries
    assert last_delivery(client).items() >= {"status": 500, "succeeded": False, "tries": 3}.items()
    assert stored(backend) == (1, {None: (3, 1)})
    receiver.answer = 200
    skip_time(seconds=20)
    send()
    first, *repeats = receiver.verified(secret)
    assert repeats == [first] * 3 and set(receiver.ids()) == {last_delivery(client)["id"]}
    assert last_delivery(client)["succeeded"] and stored(backend) == (0, {None: (3, 0)})


def test_pauses_grow_to_an_hour():
    pauses = [pause_after(tries).total_seconds() for tries in range(1, 200)]
    assert (pauses[0], pauses[-1]) == (5, 3600)
    assert all(later == min(2 * sooner, 3600) for sooner, later in pairwise(pauses))


def test_deliveries_to_a_dead_receiver_are_given_up(backend, client, subscribe, send, skip_time):
    with socket.socket() as dead:
        dead.bind(("127.0.0.1", 0))  # It does not listen, but no other program can take the port.
        subscribe("job.ended", url=f"http://127.0.0.1:{dead.getsockname()[1]}")
        for _ in range(2):
            end_a_job(client)
            skip_time(days=2)
        send()
    assert stored(backend)[0] == 1
    assert last_delivery(client)["error"] == "the connection failed: Connection refused"


def test_a_delivery_outlives_a_sender_that_was_killed(
    backend, client, subscribe, receiver, send, skip_time
):
    webhook = subscribe("job.ended")
    end_a_job(client)
    claimed = claim_next(backend.database, webhook["id"])
    send()
    assert not receiver.requests
    skip_time(seconds=21)
    send()
    assert receiver.ids() == [claimed.id]


def test_several_senders_send_each_delivery_once_and_in_order(backend, client, subscribe, receiver):
    subscribe("job.ended")
    jobs = [end_a_job(client) for _ in range(8)]
    senders = [Sender(backend.database, "127.0.0.1") for _ in range(3)]
    eventually(lambda: not [thread for sender in senders for thread in sender.start_due()])
    assert [data["id"] for data in receiver.data()] == jobs


def test_a_receiver_that_hangs_delays_no_other(backend, client, subscribe, receiver):
    sender = Sender(backend.database, "127.0.0.1")
    with receiving() as hanging:
        hanging.answer = lambda handler: handler.server.closing.wait()
        subscribe("job.ended", url=hanging.url)
        subscribe("job.ended")
        for count in (1, 2):
            end_a_job(client)
            eventually(lambda n=count: sender.start_due() and len(receiver.requests) == n)
        eventually(lambda: hanging.requests)
        assert stored(backend)[1] == {None: (0, 0)}  # Its first try has not ended yet.
    eventually(lambda: not sender.start_due())


def drip(start):
    def answer(handler):
        handler.wfile.write(start)
        while not handler.server.closing.wait(0.02):
            handler.wfile.write(b"a")

    return answer


@on_sqlite
def test_an_endless_answer_is_cut_short(client, subscribe, receiver, send, monkeypatch):
    subscribe("job.ended")
    receiver.answer = drip(b"HTTP/1.1 200 OK\r\n\r\n")
    end_a_job(client)
    send()
    assert last_delivery(client)["succeeded"]
    monkeypatch.setattr("app.webhooks.posting.PATIENCE", 0.2)
    receiver.answer = drip(b"HTTP/1.1 200 OK\r\nServer: ")
    end_a_job(client)
    send()
    assert last_delivery(client)["error"] == "no answer came within 0.2 seconds"


@on_sqlite
def test_no_redirect_is_followed_and_no_proxy_used(client, subscribe, receiver, send, monkeypatch):
    subscribe("job.ended")
    receiver.answer = 307
    end_a_job(client)
    with receiving() as proxy:
        for name, value in {"http_proxy": proxy.url, "no_proxy": ""}.items():
            monkeypatch.setenv(name, value)
        send()
    assert [path for path, _, _ in receiver.requests] == ["/hook"] and not proxy.requests
    assert last_delivery(client)["error"] == "the receiver answered 307"


@on_sqlite
def test_a_host_that_is_no_longer_listed_is_sent_nothing(
    backend, client, subscribe, receiver, send
):
    subscribe("job.ended")
    end_a_job(client)
    backend.settings.webhook_hosts = ""
    send()
    assert not receiver.requests
    assert "FABSCHED_WEBHOOK_HOSTS" in last_delivery(client)["error"]


@on_sqlite
def test_secrets_reach_only_the_receiver(client, subscribe, receiver, send, caplog):
    url = receiver.url.replace("//", "//mes:hidden@") + "?token=hidden"
    secret, receiver.answer = subscribe("job.ended", url=url)["secret"], 500
    end_a_job(client)
    send()
    [(path, headers, _)] = receiver.requests
    assert path == "/hook?token=hidden"
    assert headers["authorization"] == f"Basic {base64.b64encode(b'mes:hidden').decode()}"
    for text in (client.get("/v1/webhooks").text, client.get("/v1/audit").text, caplog.text):
        assert "hidden" not in text and secret not in text
    assert "the receiver answered 500" in caplog.text


@on_sqlite
def test_serve_sends_what_was_stored_before_it_started(
    backend, client, subscribe, receiver, tmp_path
):
    secret = subscribe("job.ended")["secret"]
    job_id = end_a_job(client)
    settings = Settings(database_url=backend.settings.database_url, webhook_hosts="127.0.0.1")
    with serving(tmp_path, settings=settings, workers=0):
        [delivery] = eventually(lambda: receiver.verified(secret))
    assert delivery.keys() == {"type", "timestamp", "data"}
    assert (delivery["type"], delivery["data"]["id"]) == ("job.ended", job_id)

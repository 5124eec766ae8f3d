"""Bad input is refused with its cause, whichever way it comes in."""

import socket

import pytest

from app.http.limits import MAX_BODY
from tests.app.in_process import command
from tests.app.input import doors
from tests.app.input.doors import clean

# Every document has a family "12" and a number above 0, which these take the place of.
BAD_NUMBERS = {
    b"NaN": "NaN is not a JSON number",
    b'"NaN"': "is not a number",
    b"-Infinity": "Infinity is not a JSON number",
    b"true": "must be a number",
    b"1e400": "too large",
    b"1e13": "too large",
    b"9" * 5000: "too many digits",
    b"[" * 100_000 + b"]" * 100_000: "nested too deeply",
    b'1, "id": 1': "duplicate key",
}
BAD_IDS = {
    rb'"a\u0000"': "NUL",
    rb'"\ud800"': "lone surrogate",
    b'"\xed\xa0\x80"': "lone surrogate",
    b'"\xe9"': "is not UTF-8",
}


def bad_bodies(document):
    body = clean(document)
    yield body[:-9], "cut short"
    for text, cause in BAD_IDS.items():
        yield body.replace(b'"12"', text), cause
    number = b'"weight": ' if isinstance(document, list) else b'"processing_time": '
    before, _, after = body.partition(number)
    for text, cause in BAD_NUMBERS.items():
        yield before + number + text + after[1:], cause
    if isinstance(document, dict):
        yield body.replace(b'"12"', clean(doors.FAMILY), 1), "duplicate id"
        yield body.replace(number, b'"lot_count": 1e9, ' + number, 1), "the limit is 20,000"


def assert_refused(response, cause, statuses=(400, 422)):
    assert response.status_code in statuses, (cause, response.text)
    assert cause in response.json()["detail"]


def status_of_bare_head(service, header):
    """Submit with a header that an HTTP client would refuse to send."""
    url = service.base_url
    head = f"POST /v1/jobs HTTP/1.1\r\nHost: {url.netloc.decode()}\r\n{header}\r\n\r\n"
    with socket.create_connection((url.host, url.port), timeout=30) as connection:
        connection.sendall(head.encode())
        return int(connection.recv(1000).split()[1])


@pytest.fixture(params=["job", "check", "workshop", "events"])
def door(request, sqlite_service):
    """A route's method and path, and a document that it takes."""
    path = sqlite_service.new_workshop(doors.workshop("lithography"))
    return {
        "job": ("POST", "/v1/jobs", doors.job("lithography")),
        "check": ("POST", "/v1/check", doors.check("diffusion")),
        "workshop": ("PUT", path, doors.workshop("lithography")),
        "events": ("POST", f"{path}/events", doors.events()),
    }[request.param]


def test_a_bad_body_is_refused_with_its_cause(sqlite_service, door):
    method, path, document = door
    for body, cause in bad_bodies(document):
        assert_refused(sqlite_service.request(method, path, content=body), cause)


def test_an_oversized_body_is_refused_sized_or_chunked(sqlite_service, door):
    method, path, document = door
    body = clean(document).ljust(MAX_BODY + 1)
    for content in (body, iter([body])):
        assert_refused(sqlite_service.request(method, path, content=content), "16 MiB", [413])


def test_a_huge_declared_body_is_refused_unread(sqlite_service):
    assert status_of_bare_head(sqlite_service, f"Content-Length: {10**12}") == 413


@pytest.mark.parametrize("kind", doors.KINDS)
def test_the_command_line_names_the_cause(kind):
    for body, cause in bad_bodies(doors.job(kind)):
        run = command("solve", "-", stdin=body)
        assert (run.exit_code, run.stdout) == (2, "")
        assert cause in run.stderr


@pytest.mark.parametrize("kind", doors.KINDS)
def test_times_that_overflow_only_in_sum_are_refused(sqlite_service, kind):
    body = clean(doors.job(kind)).replace(b'"release": 9', b'"release": 1e12')
    assert_refused(sqlite_service.post("/v1/jobs", content=body), "times could overflow")
    assert "times could overflow" in command("solve", "-", stdin=body).stderr


def test_one_event_id_with_two_contents_is_refused(sqlite_service):
    path = sqlite_service.new_workshop(doors.workshop("diffusion"))
    events = [event | {"id": "twice"} for event in doors.events()]
    assert_refused(sqlite_service.post(f"{path}/events", json=events), "twice", [409])
    assert doors.state(sqlite_service, path)["lots"] == []


@pytest.mark.parametrize("text", ["a%00b", "%ED%A0%80", "%FF"])
def test_bad_text_in_an_address_is_refused(service, text):
    path = service.new_workshop(doors.workshop("diffusion"))
    for address in (
        f"/v1/jobs/{text}",
        f"/v1/jobs?status={text}",
        f"/v1/jobs?workshop={text}",
        f"/v1/workshops?cursor={text}",
        f"/v1/workshops/{text}/plan",
        f"{path}/instance?at={text}",
    ):
        assert_refused(service.get(address), "NUL or bytes that are not UTF-8", [400, 404, 422])
    put = service.put(f"/v1/workshops/{text}", json=doors.workshop("diffusion"))
    assert_refused(put, "NUL or bytes that are not UTF-8", [400, 404, 422])


def test_a_nul_in_a_header_is_refused(sqlite_service):
    assert status_of_bare_head(sqlite_service, "Idempotency-Key: a\0b") == 400


def test_an_idempotency_key_is_opaque_bytes(service):
    def submit():
        headers = {b"Idempotency-Key": b"\xed\xa0\x80"}
        return service.post("/v1/jobs", json=doors.job("diffusion"), headers=headers).json()["id"]

    assert submit() == submit()


@pytest.mark.parametrize("at", [r"\u0000", r"\ud800", "9999-12-31T23:59:59-23:00"])
def test_a_bad_instant_of_a_solve_is_pointed_at(sqlite_service, at):
    path = sqlite_service.new_workshop(doors.workshop("diffusion"))
    assert_refused(sqlite_service.post(f"{path}/solve", content=f'{{"at": "{at}"}}'), "/at")

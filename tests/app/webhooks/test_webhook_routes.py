import pytest

from app.access.keys import Role
from app.settings import Settings, SetupError
from app.webhooks.addresses import RefusedUrl, permitted_url
from tests.app.harness import eventually
from tests.app.shopfloor import definition

HOSTS = Settings(webhook_hosts=" MES.example, [0:0::1] ,,127.0.0.1").webhook_hosts


@pytest.mark.parametrize(
    "url", ["https://Mes.Example/a?b", "http://u:p@mes.example:81", "http://[::1]:9/"]
)
def test_a_listed_host_is_permitted_on_any_port_and_none_is_by_default(url):
    assert permitted_url(url, HOSTS) == url
    with pytest.raises(RefusedUrl, match="not in FABSCHED_WEBHOOK_HOSTS"):
        permitted_url(url, Settings().webhook_hosts)


@pytest.mark.parametrize(
    "url",
    [
        "http://other.example/mes.example",
        "http://a.mes.example",
        "http://mes.example.other.example",
        "http://mes.example:token@other.example",
        "http://mes.example:token/",
        "http://mes.example:99999",
        "http://mes.example/\r\ntoken: 1",
        "ftp://mes.example",
        "mes.example",
        "http://",
        "http://[",
        "http://xn--/",
    ],
)
def test_any_other_url_is_refused_without_repeating_it(url):
    with pytest.raises(RefusedUrl) as refusal:
        permitted_url(url, HOSTS)
    assert "token" not in str(refusal.value)


@pytest.mark.parametrize("hosts", ["http://mes.example", "mes.example:80", "*", "a b"])
def test_a_setting_that_is_no_list_of_hosts_is_refused(hosts):
    with pytest.raises(SetupError, match=r"FABSCHED_WEBHOOK_HOSTS: .* no scheme, port"):
        Settings(webhook_hosts=hosts)


def test_a_faulty_webhook_is_not_stored(client, receiver):
    sound = {"url": receiver.url, "types": ["job.ended"]}
    unlisted = receiver.url.replace("127.0.0.1", "localhost")
    faults = {"url": unlisted}, {"types": []}, {"types": ["x"]}, {"workshop": "a/b"}, {"x": 1}
    for fault in faults:
        answer = client.post("/v1/webhooks", json=sound | fault)
        assert answer.status_code == 422
        assert answer.json()["errors"][0]["pointer"].startswith(f"/{next(iter(fault))}")
    assert client.get("/v1/webhooks").json() == {"items": [], "next": None}


def test_webhooks_are_listed_by_page_and_deleted(client, subscribe):
    old, new = subscribe("job.ended"), subscribe("plan.created", workshop="w")
    assert old.pop("secret") != new.pop("secret")
    page = client.get("/v1/webhooks?limit=1").json()
    assert page["items"] == [new]
    assert client.get(f"/v1/webhooks?cursor={page['next']}").json()["items"] == [old]
    assert [client.delete(f"/v1/webhooks/{old['id']}").status_code for _ in "12"] == [204, 404]
    assert client.get("/v1/webhooks").json()["items"] == [new]


def test_a_scoped_key_reaches_only_its_workshops_webhooks(backend, client, receiver, subscribe):
    others = [subscribe("job.ended"), subscribe("job.ended", workshop="other")]
    client.headers["Authorization"] = f"Bearer {backend.keys.create('mes', Role.WRITE, ['w'])}"
    eventually(lambda: client.get("/v1/me").json()["name"])
    for workshop in (None, "other"):
        body = {"url": receiver.url, "types": ["job.ended"], "workshop": workshop}
        assert client.post("/v1/webhooks", json=body).status_code == 403
    own = subscribe("job.ended", workshop="w")["id"]
    assert [item["id"] for item in client.get("/v1/webhooks").json()["items"]] == [own]
    assert {client.delete(f"/v1/webhooks/{other['id']}").status_code for other in others} == {404}
    assert client.delete(f"/v1/webhooks/{own}").status_code == 204
    records = client.get("/v1/audit").json()["items"][:2]
    assert [(r["action"], r["key"], r["workshop"], r["subject"]) for r in records] == [
        ("webhook.deleted", "mes", "w", own),
        ("webhook.created", "mes", "w", own),
    ]


def test_a_workshops_webhooks_are_deleted_with_it(client, subscribe, receiver, send):
    client.put("/v1/workshops/w", json=definition())
    general, own = subscribe("job.ended"), subscribe("job.ended", workshop="w")
    job = client.post("/v1/workshops/w/solve").json()
    assert client.delete("/v1/workshops/w").status_code == 204
    assert [item["id"] for item in client.get("/v1/webhooks").json()["items"]] == [general["id"]]
    records = client.get("/v1/audit").json()["items"]
    assert [r["subject"] for r in records if r["action"] == "webhook.deleted"] == [own["id"]]
    send()
    assert receiver.data() == [{"workshop": "w", "id": job["id"], "status": "cancelled"}]

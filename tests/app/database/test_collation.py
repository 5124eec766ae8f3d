import psycopg
import pytest

from app.access.keys import Role
from tests.app.in_process import api_client
from tests.app.shopfloor import definition, event
from tests.support.databases import migrated
from tests.support.postgres import administer

NAMES = ["B", "a", "a-c", "a_b", "ab"]  # In en-US: a, a_b, a-c, ab, B.


@pytest.fixture
def database_url(new_postgres_url):
    url = new_postgres_url()
    administer(url, "DROP DATABASE {database}")
    locale = "TEMPLATE template0 LOCALE_PROVIDER icu ICU_LOCALE 'en-US'"
    try:
        administer(url, "CREATE DATABASE {database} " + locale)
    except (psycopg.errors.SyntaxError, psycopg.errors.FeatureNotSupported):
        pytest.skip("this PostgreSQL is older than 15, or was built without ICU")
    migrated(url)
    return url


def paged(client, path, **query):
    page = client.get(path, params={"limit": 2, **query}).json()
    ids = [item["id"] for item in page["items"]]
    return ids + (paged(client, path, cursor=page["next"]) if page["next"] else [])


def test_lists_are_in_the_order_of_code_points_under_any_locale(backend):
    with api_client(backend) as client:
        for name in NAMES:
            client.put(f"/v1/workshops/{name}", json=definition())
        assert paged(client, "/v1/workshops") == NAMES
        path, holds = "/v1/workshops/a/events", [event(n, "lot_held", 1, lot="L1") for n in NAMES]
        assert [one["event"] for one in client.post(path, json=holds).json()["warnings"]] == NAMES
        assert paged(client, path) == NAMES[::-1]
    for name in NAMES:
        backend.keys.create(name, Role.READ)
    assert [key.name for key in backend.keys.all()] == NAMES

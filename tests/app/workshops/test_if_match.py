from concurrent.futures import ThreadPoolExecutor

from tests.app.in_process import api_client
from tests.app.shopfloor import arrival, definition

PATH = "/v1/workshops/w"


def put(client, tag, freeze=0):
    return client.put(PATH, json=definition(freeze=freeze), headers={"If-Match": tag})


def test_a_put_with_another_tag_changes_nothing(backend):
    with api_client(backend) as client:
        assert (put(client, "*").status_code, client.get(PATH).status_code) == (412, 404)
        first = client.put(PATH, json=definition()).headers["ETag"]
        client.post(f"{PATH}/events", json=[arrival("L1")])
        assert client.get(PATH).headers["ETag"] == first
        second = put(client, f'"other", W/{first}', freeze=5).headers["ETag"]
        before = client.get(PATH)
        assert before.headers["ETag"] == second != first
        assert put(client, first, freeze=9).status_code == 412
        assert client.get(PATH).json() == before.json()
        assert put(client, "*").status_code == 200

        client.delete(PATH)
        client.put(PATH, json=definition())
        assert put(client, first).status_code == 412


def test_one_of_several_writers_wins(service):
    path = service.new_workshop(definition())
    headers = {"If-Match": service.get(path).headers["ETag"]}

    def write(freeze):
        return service.put(path, json=definition(freeze=freeze), headers=headers).status_code

    with ThreadPoolExecutor(4) as pool:
        assert sorted(pool.map(write, range(1, 5))) == [200, 412, 412, 412]

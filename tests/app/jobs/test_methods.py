from fabsched.formats.kinds import KINDS
from fabsched.methods.table import methods_for


def test_every_method_is_listed_with_what_it_takes(sqlite_service):
    items = sqlite_service.get("/v1/methods").json()["items"]
    listed = {(item["kind"], item["name"]): item for item in items}
    assert list(listed) == [(kind, name) for kind in KINDS for name in methods_for(kind)]
    auto = listed["diffusion", "auto"]
    assert (auto["source"], auto["exact"], auto["size_limit"]) == (None, False, None)
    for (kind, name), item in listed.items():
        method = methods_for(kind)[name]
        assert item["refuses"] == method.refused_features(KINDS[kind].instance)
        assert item["requires"] == [requirement.words for requirement in method.requirements]
        if limit := method.size_limit:
            assert item["size_limit"] == {"largest": limit.largest, "unit": limit.unit}


def test_methods_are_filtered_by_kind_in_any_letter_case(sqlite_service):
    items = sqlite_service.get("/v1/methods?kind=Diffusion").json()["items"]
    assert {item["kind"] for item in items} == {"diffusion"}


def test_an_unknown_kind_is_refused_with_the_nearest(sqlite_service):
    response = sqlite_service.get("/v1/methods?kind=difusion")
    [error] = response.json()["errors"]
    assert (response.status_code, error["pointer"]) == (422, "/query/kind")
    assert "diffusion" in error["detail"]

"""A rule is refused until a method, a model or a bound has been taught it."""

from dataclasses import replace

import pytest

from fabsched import LithographyInstance
from fabsched.exact import batch as batch_exact
from fabsched.exact import serial as serial_exact
from fabsched.formats.kinds import KINDS
from fabsched.generate.diffusion import furnaces
from fabsched.generate.lithography import fab
from fabsched.methods.table import methods_for
from fabsched.model import problem as model
from fabsched.model.features import AREA_FORMAT, all_features, features_of, features_used
from fabsched.model.metrics import METRICS
from fabsched.schema.result import Metrics
from tests.fabsched.bays import bay, lot, read
from tests.support import examples
from tests.support.runs import run_of


def test_features_are_the_fields_that_leave_their_defaults():
    lots = [lot("x", weight=1, metadata={"a": 1}), lot("y", release=2), lot("z", release=3)]
    machine = {"qualifications": ["a", {"family": "b", "idle_time": 4}]}
    assert features_of(read(bay(lots=lots, machine=machine, time_unit="hours")).instance) == {
        "lots/*/release": ("lots", 1, "release"),
        "machines/*/qualifications/*/idle_time": ("machines", 0, "qualifications", 1, "idle_time"),
    }


@pytest.mark.parametrize("kind", KINDS)
def test_auto_takes_every_feature_and_no_method_names_one_that_does_not_exist(kind):
    known = set(all_features(KINDS[kind].instance)) | KINDS[kind].structure
    assert methods_for(kind)["auto"].supports == known
    assert all(method.supports <= known for method in methods_for(kind).values())


@pytest.mark.parametrize("kind", KINDS)
def test_every_feature_reaches_the_model(kind):
    records = {"families": model.Family, "machines": model.Machine, "lots": model.Operation}
    records |= {"reticles": model.Reticle, "qualifications": model.Qualification}
    converted_by_hand = {"available_at", "down", "downtime", "max_batch_wait", "reticles"}
    for feature in set(all_features(KINDS[kind].instance)) - AREA_FORMAT.keys():
        *path, name = feature.split("/*/")
        record = records[path[-1]] if path else model.Problem
        assert name in record.__dataclass_fields__.keys() | converted_by_hand


def test_every_method_refuses_a_new_field():
    class Cooled(LithographyInstance):
        cooling_time: int = 0

    for name, method in methods_for("lithography").items():
        [(path, detail)] = method.objections(name, Cooled(**bay(), cooling_time=5))
        assert path == ("instance", "cooling_time")
        assert "cannot honour cooling_time" in detail


@pytest.mark.parametrize(
    ("instance", "exact"),
    [
        (examples.TEN_LOTS, serial_exact),
        (examples.QUAL_RUNS, serial_exact),
        (examples.TWO_FURNACES, batch_exact),
    ],
)
def test_nothing_is_proven_about_an_unknown_feature(instance, exact):
    known = run_of({"instance": instance}, objective=["overhead_time", "makespan"])
    run = known.child(replace(known.problem, features=known.problem.features | {"new"}))
    exact.prove(run, 1)
    assert not exact.has_chance(run.problem)
    assert run.bound == (0, 0, 0)


def test_clients_see_every_metric():
    assert list(Metrics.model_fields) == list(METRICS)


def test_the_features_used_are_those_that_have_a_place():
    for request in (fab(9, 3, 4), fab(30, 4, 5, rules=True, reticles=True), furnaces(20, 3, 4)):
        instance = read(request["instance"]).instance
        assert features_used(instance) == features_of(instance).keys()

"""An area's routes from its tables, where a row is a step or a link."""

from collections.abc import Mapping
from itertools import pairwise

from fabsched.errors import quoted
from fabsched.files.columns import QUEUE_TIME_COLUMNS, ROUTE_COLUMNS, ROUTE_METADATA
from fabsched.files.records import Place, Reading, records_of
from fabsched.files.tables import Table, refuse
from fabsched.schema.instance import unknown_id
from fabsched.schema.reading import Document
from fabsched.schema.result import Notice

REQUIRED = "this cell is required"


def read_routes(tables: Mapping[str, Table], reading: Reading) -> None:
    """Into the reading's instance, which has its lots already."""
    instance = reading.document["instance"]
    lots = instance.get("lots", [])
    if "routes" not in tables and any("route" in lot for lot in lots):
        refuse('the sheet "routes" is missing; in a folder it is the file routes.csv')
    routes = _routes(tables["routes"], reading) if "routes" in tables else {}
    if routes:
        instance["routes"] = list(routes.values())
    if "queue_times" in tables:
        _add_links(tables["queue_times"], reading, routes)
    _name_finished_steps(lots, reading, routes)


def _routes(table: Table, reading: Reading) -> dict[str, Document]:
    routes, numbers, spellings = dict[str, Document](), dict[str, int](), dict[str, str]()
    reading.note(["instance", "routes"], table.title)
    for step, place in records_of(table, reading, ROUTE_COLUMNS, ROUTE_COLUMNS[:3]):
        if missing := [name for name in ("route", "step") if name not in step]:
            reading.fault(place.of(missing[0]), REQUIRED)
            continue
        name = step.pop("route")
        path = "instance", "routes", numbers.setdefault(name, len(numbers))
        if name not in routes:
            routes[name] = {"id": name, "steps": []}
            reading.note(path, _with_id_in("route", place))
            if (other := spellings.setdefault(name.casefold(), name)) != name:
                doubt = f"{quoted(name)} is read as another route than {quoted(other)}"
                detail = f"{place.of('route')}: {doubt}; if they are one, spell them alike"
                reading.warnings.append(Notice(code="similar_routes", detail=detail))
        if (metadata := step.pop(ROUTE_METADATA, None)) is not None:
            reading.note([*path, "metadata"], place.of(ROUTE_METADATA))
            if routes[name].setdefault("metadata", metadata) != metadata:
                reading.fault(place.of(ROUTE_METADATA), "an earlier row gives the route another")
        reading.note([*path, "steps", len(routes[name]["steps"])], _with_id_in("step", place))
        routes[name]["steps"].append({"id": step.pop("step"), **step})
    if any(why == REQUIRED for why in reading.faults.values()):
        reading.stop_at_faults()  # What refers to those rows would be blamed for nothing.
    return routes


def _with_id_in(column: str, place: Place) -> Place:
    return place._replace(columns={**place.columns, "id": place.columns[column]})


def _add_links(table: Table, reading: Reading, routes: dict[str, Document]) -> None:
    numbers = {name: number for number, name in enumerate(routes)}
    for link, place in records_of(table, reading, QUEUE_TIME_COLUMNS, QUEUE_TIME_COLUMNS):
        if (name := link.pop("route", None)) not in routes:
            reading.fault(
                place.of("route"), unknown_id("route", name, routes) if name else REQUIRED
            )
            continue
        links = routes[name].setdefault("queue_times", [])
        reading.note(["instance", "routes", numbers[name], "queue_times", len(links)], place)
        links.append(link)


def _name_finished_steps(
    lots: list[Document], reading: Reading, routes: dict[str, Document]
) -> None:
    """A time by itself is the end of the step before the lot's next one."""
    steps_before = {
        (name, step["id"]): before["id"]
        for name, route in routes.items()
        for before, step in pairwise(route["steps"])
    }
    first_steps = {name: route["steps"][0]["id"] for name, route in routes.items()}
    for index, lot in enumerate(lots):
        if isinstance(time := lot.get("finished", {}), dict):
            continue
        del lot["finished"]
        route, step = lot.get("route", ""), lot.get("step")
        if before := steps_before.get((route, step)):
            lot["finished"] = {before: time}
        elif route and (route not in routes or step not in (None, first_steps[route])):
            continue  # The unknown name is the fault, and validation reports it.
        elif isinstance(place := reading.places[f"/instance/lots/{index}"], Place):
            cause = f"{quoted(str(time))} is when the step before ended, but there is none"
            reading.fault(place.of("finished"), cause)

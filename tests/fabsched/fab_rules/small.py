"""One machine and lots of ten minutes, to which a test adds the rule that it is about."""

import fabsched

KINDS = ["lithography", "diffusion"]


def small(kind, *lots, machine=None, family=None, **fields):
    """Lots are named L1, L2 and so on. A furnace holds one, unless it is given more room."""
    own = {"capacity": 1} if kind == "diffusion" else {"qualifications": ["a", "b"]}
    return {
        "kind": kind,
        "families": [
            {"id": "a", "processing_time": 10, **(family or {})},
            {"id": "b", "processing_time": 10},
        ],
        "machines": [{"id": "m1", **own, **(machine or {})}],
        "lots": [{"id": f"L{n}", "family": "a", **lot} for n, lot in enumerate(lots, 1)],
        **fields,
    }


def window(start, end):
    return {"downtime": [{"start": start, "end": end}]}


def checked(instance, *starts, **fields):
    rows = [
        {"lot": f"L{n}", "machine": "m1", "start": start, **fields}
        for n, start in enumerate(starts, 1)
    ]
    return fabsched.check(instance, rows)


def violations(instance, *starts, **fields):
    return [violation.code for violation in checked(instance, *starts, **fields).violations]


def solved(instance, **options):
    quick = {"method": "search", "iterations": 3000, "threads": 1, "time_limit": 60}
    result = fabsched.solve(instance, quick | options)
    assert fabsched.check(instance, result.schedule).valid
    return result


def waits(instance):
    return {row.lot: (row.start, row.waited_for) for row in solved(instance).schedule}

"""The manual's rules and metrics on plain JSON, sharing no code with the package.

The enumerations ask the builder what is allowed, so they cannot show a mistake in it. This can.
"""

from collections import Counter
from itertools import groupby, pairwise
from math import inf
from types import SimpleNamespace

# Any other field that is absent is 0.
DEFAULTS = {
    **dict.fromkeys(("horizon", "due", "start_by", "max_idle_time", "max_idle_lots"), inf),
    **dict.fromkeys(("max_batch_size", "max_batch_wait"), inf),
    **dict.fromkeys(("qual_run_time", "short_batch_from", "qualifications", "machines"), None),
    **dict.fromkeys(("downtime", "reticles"), ()),
    **{"weight": 1, "size": 1, "wafers": 25, "time_per_wafer": None, "setup_times": {}},
}


class Fields:
    def __init__(self, given):
        vars(self).update({name: value for name, value in given.items() if value is not None})

    def __getattr__(self, name):
        return DEFAULTS.get(name, 0)


class BrokenRule(Exception):
    pass


def require(condition):
    if not condition:
        raise BrokenRule


def by_id(documents):
    return {document["id"]: Fields(document) for document in documents}


def plain_metrics(document, rows):
    """The metrics of a valid schedule, or None."""
    instance, metrics = Fields(document), Counter()
    instance.families, instance.lots = by_id(instance.families), by_id(instance.lots)
    for lot in instance.lots.values():
        lot.family = instance.families[lot.family]
    tasks = [SimpleNamespace(**row | {"lot": instance.lots[row["lot"]]}) for row in rows]
    tasks.sort(key=lambda task: task.start)
    work = _run_batches if instance.kind == "diffusion" else _run_lots
    try:
        for machine in by_id(instance.machines).values():
            work(instance, machine, [task for task in tasks if task.machine == machine.id])
        metrics["reticle_moves"] = _reticle_moves(instance, tasks)
    except BrokenRule:
        return None
    metrics["makespan"] = makespan = max((task.end for task in tasks), default=0)
    metrics["overhead_time"] = sum(task.start - task.begin for task in tasks)
    metrics["disqualifications"] = sum(
        _lapses(instance, machine, tasks, makespan)
        for machine in by_id(instance.machines).values()
        if instance.kind == "lithography" and not machine.down
    )
    for lot in instance.lots.values():
        metrics.update(_lot_metrics(instance, lot, tasks, makespan))
    return metrics


def _lot_metrics(instance, lot, tasks, makespan):
    if task := next((task for task in tasks if task.lot is lot), None):
        start, end = task.start, task.end
        own = {"completion_time": lot.weight * end}
    else:
        start = max(lot.release, makespan if instance.horizon == inf else instance.horizon)
        end = start + _length(lot)
        own = {"unscheduled_lots": 1, "unscheduled_weight": lot.weight or 0.001}
    return own | {
        "tardiness": lot.weight * max(0, end - lot.due),
        "late_lots": int(end > lot.due),
        "queue_time_breaches": int(start > lot.start_by),
        "queue_time_overrun": max(0, start - lot.start_by),
    }


def _length(lot, fixed=None, per_wafer=None):
    if per_wafer is None:
        per_wafer = lot.family.time_per_wafer or 0
    return lot.processing_time or (fixed or lot.family.processing_time) + per_wafer * lot.wafers


def _require_room(instance, machine, task, free_at):
    """The rules of both kinds. A task occupies its machine from `begin` to `end`."""
    require(not machine.down and machine.id in (task.lot.machines or [machine.id]))
    require(free_at <= task.begin and task.lot.release <= task.start)
    require(task.end <= instance.horizon)
    for window in machine.downtime:  # Even one of no length cannot be spanned.
        require(task.end <= window["start"] or window["end"] <= task.begin)


def _run_batches(instance, machine, tasks):
    free_at = machine.available_at
    for start, group in groupby(tasks, lambda task: task.start):
        batch = list(group)
        lots = [task.lot for task in batch]
        family, size = lots[0].family, sum(lot.size for lot in lots)
        require(all(lot.family is family for lot in lots))
        require(machine.qualifications is None or family.id in machine.qualifications)
        require(size <= min(machine.capacity, family.max_batch_size))
        require(size >= family.min_batch_size or start >= min(map(_short_batch_from, lots)))
        end = start + max(map(_length, lots))
        for task in batch:
            task.begin, task.end = start, end
            _require_room(instance, machine, task, free_at)
        free_at = end


def _short_batch_from(lot):
    if lot.short_batch_from is not None:
        return lot.short_batch_from
    wait = lot.family.max_batch_wait
    return inf if wait == inf else min(lot.release + wait, lot.start_by)


def _run_lots(instance, machine, tasks):
    qualifications = {entry["family"]: Fields(entry) for entry in machine.qualifications}
    free_at, before = machine.available_at, instance.families.get(machine.current_family)
    for position, task in enumerate(tasks):
        lot, family = task.lot, task.lot.family
        require(held := qualifications.get(family.id))
        is_valid = _is_valid(family, held, tasks[:position], task.start)
        require(is_valid or family.qual_run_time is not None)
        task.holds_reticle_from = task.start - (0 if is_valid else family.qual_run_time)
        task.begin = task.holds_reticle_from - _setup(instance, machine, before, family)
        task.end = task.start + _length(lot, held.processing_time, held.time_per_wafer)
        _require_room(instance, machine, task, free_at)
        free_at, before = task.end, family


def _setup(instance, machine, before, family):
    if before is None:
        return family.setup_time if instance.initial_setup else 0
    if before is family:
        return 0
    old, new = before.setup_group or before.id, family.setup_group or family.id
    for table in (machine.setup_times, instance.setup_times):
        if new in table.get(old, {}):
            return table[old][new]
    return 0 if old == new else family.setup_time


def _is_valid(family, held, earlier, time):
    """Whether a qualification is valid at a time, after the machine's earlier tasks."""
    lapsed, last_start, idle_lots = held.lapsed, -held.idle_time, held.idle_lots
    for task in earlier:
        idle_lots += 1
        if task.lot.family is family:
            lapsed, last_start, idle_lots = False, task.start, 0
    in_time = time - last_start <= family.max_idle_time
    return not lapsed and in_time and idle_lots <= family.max_idle_lots


def _lapses(instance, machine, tasks, makespan):
    """How often a qualification turns invalid, as seen before and after each start."""
    tasks = [task for task in tasks if task.machine == machine.id]
    moments = [(0, 0)]
    moments += [(n + begun, task.start) for n, task in enumerate(tasks) for begun in (0, 1)]
    moments.append((len(tasks), makespan))
    count = 0
    for held in map(Fields, machine.qualifications):
        family = instance.families[held.family]
        states = [_is_valid(family, held, tasks[:n], time) for n, time in moments]
        count += sum(was and not now for was, now in pairwise(states))
    return count


def _reticle_moves(instance, tasks):
    reticles, moves = by_id(instance.reticles), 0
    for task in tasks:
        if copies := task.lot.reticles or task.lot.family.reticles:
            reticle = reticles[task.reticle]
            require(reticle.id in copies and not reticle.down)
            has_moved = reticle.machine != task.machine
            ready = reticle.available_at + has_moved * instance.reticle_transfer_time
            require(ready <= task.holds_reticle_from)
            reticle.machine, reticle.available_at = task.machine, task.end
            moves += has_moved
    return moves

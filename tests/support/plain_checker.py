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
    **dict.fromkeys(("downtime", "reticles", "routes", "queue_times"), ()),
    **{"weight": 1, "size": 1, "wafers": 25, "time_per_wafer": None, "setup_times": {}},
    **{"finished": {}, "step": None},
}
OF_NEXT_STEP = "release", "start_by", "short_batch_from", "machines", "reticles", "processing_time"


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
    instance.families, machines = by_id(instance.families), by_id(instance.machines).values()
    lots = [(lot, _steps(instance, lot)) for lot in map(Fields, instance.lots)]
    steps = {(lot.id, step.id): step for lot, own in lots for step in own}
    tasks = [SimpleNamespace(**row | {"lot": steps[row["lot"], row.get("step")]}) for row in rows]
    tasks.sort(key=lambda task: task.start)
    try:
        for machine in machines:
            work = _run_batches if machine.capacity else _run_lots
            work(instance, machine, [task for task in tasks if task.machine == machine.id])
        metrics["reticle_moves"] = _reticle_moves(instance, tasks)
        metrics["makespan"] = makespan = max((task.end for task in tasks), default=0)
        for lot, own in lots:
            _follow_route(lot, own, makespan if instance.horizon == inf else instance.horizon)
            metrics.update(_lot_metrics(lot, own))
        for task in tasks:
            require(not task.short or task.start >= min(map(_short_batch_from, task.short)))
    except BrokenRule:
        return None
    preparations = {(task.machine, task.begin, task.start) for task in tasks}
    metrics["overhead_time"] = sum(start - begin for _, begin, start in preparations)
    metrics["disqualifications"] = sum(
        _lapses(instance, machine, tasks, makespan)
        for machine in machines
        if not machine.capacity and not machine.down
    )
    return metrics


def _steps(instance, lot):
    """Those that it has left. From here on, each is treated as a lot of its own."""
    route = by_id(instance.routes).get(lot.route) or Fields({"steps": [{"family": lot.family}]})
    steps = [Fields(step) for step in route.steps]
    while lot.step not in (None, steps[0].id):
        del steps[0]
    for step in steps:
        step.id, step.family = step.id or None, instance.families[step.family]
        step.size, step.wafers = lot.size, lot.wafers
        step.links = {n["from"]: n["limit"] for n in route.queue_times if n["to"] == step.id}
    vars(steps[0]).update({name: own for name, own in vars(lot).items() if name in OF_NEXT_STEP})
    return steps


def _follow_route(lot, steps, plan_end):
    """Give each step its release, its limits, and the times that count for lateness."""
    ended = dict(lot.finished)
    for before, step in pairwise([None, *steps]):
        if before:
            step.release = before.end + step.delay
        step.limits = [ended[name] + limit for name, limit in step.links.items() if name in ended]
        step.limits.append(step.start_by)
        if step.task:
            require(step.task.start >= step.release and (not before or before.task))
            step.start, step.end = step.task.start, step.task.end
            ended[step.id] = step.end
        else:
            require(not any(other.task and other.id in step.links for other in steps))
            step.start = max(step.release, plan_end)
            step.end = step.start + _length(step)


def _lot_metrics(lot, steps):
    ends = [step.end for step in steps if step.task]
    overruns = [max(0, step.start - limit) for step in steps for limit in step.limits]
    return {
        "completion_time": lot.weight * max(ends, default=0),
        "unscheduled_lots": int(len(ends) < len(steps)),
        "unscheduled_weight": (len(steps) - len(ends)) * (lot.weight or 0.001),
        "tardiness": lot.weight * max(0, steps[-1].end - lot.due),
        "late_lots": int(steps[-1].end > lot.due),
        "queue_time_breaches": sum(map(bool, overruns)),
        "queue_time_overrun": sum(overruns),
    }


def _length(lot, fixed=None, per_wafer=None):
    if per_wafer is None:
        per_wafer = lot.family.time_per_wafer or 0
    return lot.processing_time or (fixed or lot.family.processing_time) + per_wafer * lot.wafers


def _require_room(instance, machine, task, free_at):
    """The rules of both sorts of machine. A task occupies its machine from `begin` to `end`."""
    require(not machine.down and machine.id in (task.lot.machines or [machine.id]))
    require(free_at <= task.begin)
    require(task.end <= instance.horizon)
    for window in machine.downtime:  # Even one of no length cannot be spanned.
        require(task.end <= window["start"] or window["end"] <= task.begin)
    task.lot.task = task


def _qualifications(instance, machine):
    listed = instance.families if machine.qualifications is None else machine.qualifications
    entries = ({"family": entry} if isinstance(entry, str) else entry for entry in listed)
    return {entry["family"]: Fields(entry) for entry in entries}


def _run_batches(instance, machine, tasks):
    free_at, before = machine.available_at, instance.families.get(machine.current_family)
    for start, group in groupby(tasks, lambda task: task.start):
        batch = list(group)
        lots = [task.lot for task in batch]
        family, size = lots[0].family, sum(lot.size for lot in lots)
        require(all(lot.family is family for lot in lots))
        require(held := _qualifications(instance, machine).get(family.id))
        require(size <= min(machine.capacity, family.max_batch_size))
        end = start + max(_length(lot, held.processing_time, held.time_per_wafer) for lot in lots)
        for task in batch:
            task.begin, task.end = start - _setup(instance, machine, before, family), end
            task.short = lots if size < family.min_batch_size else []
            _require_room(instance, machine, task, free_at)
        free_at, before = end, family


def _short_batch_from(lot):
    if lot.short_batch_from is not None:
        return lot.short_batch_from
    wait = lot.family.max_batch_wait
    return inf if wait == inf else min(lot.release + wait, *lot.limits)


def _run_lots(instance, machine, tasks):
    qualifications = _qualifications(instance, machine)
    free_at, before = machine.available_at, instance.families.get(machine.current_family)
    for position, task in enumerate(tasks):
        lot, family, task.short = task.lot, task.lot.family, []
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
    for held in _qualifications(instance, machine).values():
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

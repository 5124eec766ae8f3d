"""The tutorial with the client that openapi-python-client generates."""

import sys
from datetime import UTC, datetime, timedelta

from fabsched_client import Client, models
from fabsched_client.api.access import get_me
from fabsched_client.api.check import check_schedule
from fabsched_client.api.jobs import (
    get_job,
    get_result,
    get_result_csv,
    get_result_xlsx,
    submit_job,
)
from fabsched_client.api.workshops import (
    delete_workshop,
    get_dispatch,
    get_instance,
    get_plan,
    get_plan_csv,
    get_plan_xlsx,
    get_state,
    get_workshop,
    list_events,
    put_workshop,
    report_events,
    solve_what_if,
    solve_workshop,
)
from fabsched_client.types import UNSET

BAY = "python"
START = datetime(2026, 1, 5, 6, tzinfo=UTC)
BREAKDOWN = START + timedelta(minutes=2)
AT = BREAKDOWN.isoformat()
BOTH = ["logic", "memory"]
client = Client(sys.argv[1])


def call(operation, *path, **arguments):
    answer = operation.sync_detailed(*path, client=client, **arguments)
    assert answer.status_code < 300, answer.content
    return answer.parsed


def result_of(job):
    call(get_job, job.id, wait=60)
    return call(get_result, job.id)


def plan_at(instant):
    result_of(call(solve_workshop, BAY, body=models.SolveRequest(at=instant.isoformat())))
    return call(get_plan, BAY)


def files(csv, workbook):
    return f"{len(csv.splitlines())} lines, {workbook.payload.read(2).decode()}"


print("role:", call(get_me).role)

logic = models.LithographyFamily("logic", 10, setup_time=5, lot_count=4)
memory = models.LithographyFamily(
    "memory", 20, setup_time=5, lot_count=1, max_idle_time=40, qual_run_time=10
)
stepper = models.LithographyMachine("stepper-1", BOTH, current_family=None)
bay = models.LithographyInstance("lithography", [logic, memory], [stepper])
job = call(submit_job, body=models.Request(bay))
result = result_of(job)
tardiness = "absent" if result.schedule[0].tardiness is UNSET else "present"
print(f"job: {result.status} {result.score[2]}, tardiness {tardiness}")
print("files:", files(call(get_result_csv, job.id), call(get_result_xlsx, job.id)))
rows = [models.PlannedLot(row.lot, row.machine, row.start) for row in result.schedule]
report = call(check_schedule, body=models.CheckRequest(bay, rows))
print("check:", "valid" if report.valid else "invalid")
weighted = models.Options(objective=[models.MetricWeights(completion_time=2)])
result = result_of(call(submit_job, body=models.Request(bay, options=weighted)))
weight = result.objective[-1].completion_time
print(f"weighted objective: {weight:g} x completion_time = {result.score[-1]:g}")

logic.lot_count = memory.lot_count = memory.max_idle_time = memory.qual_run_time = UNSET
stepper.current_family = "logic"
bay.machines.append(models.LithographyMachine("stepper-2", BOTH))
bay.origin = START
definition = models.Definition(bay, options=models.Options(time_limit=7))
call(put_workshop, BAY, body=definition)
stale = put_workshop.sync(BAY, client=client, body=definition, if_match='"stale"')
print("stale definition:", stale.status)

arrivals = [
    models.LotArrived("tx-1", "lot_arrived", START, "L1", "logic"),
    models.LotArrived("tx-2", "lot_arrived", START, "L2", "memory"),
    models.LotArrived("tx-9", "lot_arrived", START, "L9", "unknown"),
]
receipt = call(report_events, BAY, body=arrivals, partial=True)
print("receipt:", receipt.accepted, receipt.warnings[0].code)
plan = plan_at(START)
print(f"plan {plan.version}:", ", ".join(f"{row.lot} {row.machine}" for row in plan.schedule))

breakdown = [
    models.LotStarted("tx-3", "lot_started", START, "L1", "stepper-1"),
    models.MachineDown("tx-4", "machine_down", BREAKDOWN, "stepper-2", sequence=1767592920000),
]
call(report_events, BAY, body=breakdown)
plan = plan_at(BREAKDOWN)
[row] = plan.schedule
[change] = [change.change for change in plan.changes if change.lot == row.lot]
print(f"plan {plan.version}:", row.lot, row.machine, row.start_at.minute, change)
print("plan files:", files(call(get_plan_csv, BAY), call(get_plan_xlsx, BAY)))
dispatch = get_dispatch.sync_detailed(BAY, client=client, at=AT)
again = get_dispatch.sync_detailed(
    BAY, client=client, at=AT, if_none_match=dispatch.headers["ETag"]
)
machine = dispatch.parsed.items[0]
print(f"dispatch: {machine.running[0]} then {machine.next_[0].lot}, again {again.status_code}")

repair = models.SupposedMachineUp("machine_up", "stepper-2")
what_if = models.WhatIfRequest(AT, [repair], models.Options(seed=3))
job = call(solve_what_if, BAY, body=what_if)
result = result_of(job)
[row] = result.schedule
baseline = result.baseline.makespan
print(f"what-if: within {job.time_limit:g} s, {row.lot} {row.machine}, baseline {baseline:g}")
event = call(list_events, BAY).items[0]
assert isinstance(event, models.ListedMachineDown)
print("listed:", event.id, event.machine, event.sequence)

state = call(get_state, BAY, at=AT)
sections = {name: getattr(state, name) for name in ("lots", "machines", "qualifications")}
snapshot = models.Snapshot("tx-5", "snapshot", BREAKDOWN, **sections)
receipt = call(report_events, BAY, body=[snapshot])
same = "same" if call(get_state, BAY, at=AT) == state else "another"
print(f"snapshot: {receipt.accepted} accepted, {len(receipt.warnings)} warnings, {same} state")
result = result_of(call(submit_job, body=models.Request(call(get_instance, BAY, at=AT))))
print(f"instance as a job: {result.metrics.makespan:g}")
print("solve with no body:", call(get_job, call(solve_workshop, BAY).id, wait=60).status)

stored = get_workshop.sync_detailed(BAY, client=client)
stored.parsed.definition.cron = "0 6 1 1 *"
detail = call(put_workshop, BAY, body=stored.parsed.definition, if_match=stored.headers["ETag"])
print("timetable:", "set" if detail.next_solve_at else "none")
call(delete_workshop, BAY)
print("deleted:", get_workshop.sync(BAY, client=client).status)

"""What a job or a plan was solved from, for its chart and its workbook."""

from datetime import datetime

from app.backend import Backend
from app.jobs.models import Job
from app.web.setting import Setting
from app.workshops.definitions import definition_of_job, definition_of_plan
from app.workshops.log.fold_limit import BeforeFold
from fabsched import Request
from fabsched.schema.reading import parse, read_json
from fabsched.workshops import State, Workshop, instance_at
from fabsched.workshops.planning.replanning import with_options
from fabsched.workshops.planning.what_if import supposed_state


def setting_of_job(backend: Backend, job: Job) -> Setting:
    if job.workshop is None:
        request = parse(Request, read_json(backend.jobs.request_json(job.id).encode()))
        return Setting.of(request.instance, request.options)
    workshop, defined_at = definition_of_job(backend.database, job.workshop, job.id)
    what_if = backend.what_ifs.get(job.id)
    at = what_if.at if what_if else backend.solves.instant(job.id)
    state = _state_at(backend, job.workshop, at)
    if what_if:
        state = supposed_state(workshop, state, what_if)
        workshop = with_options(workshop, what_if.options)
    setting = _setting_at(workshop, state, at)
    if job.started_at and job.started_at < defined_at:
        setting.objective = []  # It may have had another, so its levels go unnamed.
    return setting


def setting_of_plan(
    backend: Backend, workshop_id: str, version: int | None, at: datetime
) -> Setting:
    workshop = definition_of_plan(backend.database, workshop_id, version).workshop
    return _setting_at(workshop, _state_at(backend, workshop_id, at), at)


def _state_at(backend: Backend, workshop_id: str, at: datetime) -> State:
    """A schedule may outlive its events, and is then shown with the definition alone."""
    try:
        return backend.workshops.state_at(workshop_id, at)
    except BeforeFold:
        return State()


def _setting_at(workshop: Workshop, state: State, at: datetime) -> Setting:
    definition = workshop.definition
    setting = Setting.of(instance_at(workshop, state, at), definition.options)
    if "timezone" in definition.model_fields_set:
        setting.timezone = definition.timezone
    setting.machines = list(workshop.machines)
    planned = {lot["id"] for lot in setting.instance["lots"]}
    setting.unplanned = [lot for lot in state.waiting if lot not in planned]
    for lot, visit in state.running.items():
        if visit.machine in workshop.machines:
            setting.running.setdefault(visit.machine, []).append(lot)
    return setting

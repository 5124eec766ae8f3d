"""/page: the setting of a job's chart, which for a what-if has the supposed events in it."""

from fastapi import APIRouter

from app.api.dependencies import TheBackend, TheJob
from app.store.definitions import definition_of_job
from app.web import views
from app.web.floor import machines_at
from app.web.setting import Setting
from fabsched.workshops import instance_at
from fabsched.workshops.what_if import supposed_state

router = APIRouter(prefix="/page", include_in_schema=False)


@router.get("/jobs/{id}/setting")
def what_if_setting(job: TheJob, backend: TheBackend) -> Setting:
    """This route must be included before that of `views`, which serves every other job."""
    if job.workshop is None or (what_if := backend.what_ifs.get(job.id)) is None:
        return views.job_setting(job, backend)
    workshop, at = definition_of_job(backend.database, job.workshop, job.id).workshop, what_if.at
    state = supposed_state(workshop, backend.workshops.state_at(job.workshop, at), what_if)
    setting = Setting.of(instance_at(workshop, state, at), what_if.options)
    if "timezone" in workshop.definition.model_fields_set:
        setting.timezone = workshop.definition.timezone
    setting.machines = list(workshop.machines)
    setting.running = {machine.id: machine.running for machine in machines_at(workshop, state, at)}
    return setting

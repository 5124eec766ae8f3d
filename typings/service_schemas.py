"""Prints the schemas of what the page reads and sends, for openapi-typescript."""

import json

from pydantic import BaseModel
from pydantic.json_schema import models_json_schema

from app.access.routes import Me
from app.http.openapi.traversal import SCHEMA_REF
from app.http.problems import Problem
from app.jobs.models import JobPage
from app.web.exports import DroppedFile
from app.web.screen import Screen
from app.web.setting import Setting
from app.web.views import JobView, Overview, WorkshopList
from app.workshops.log.recent_warnings import RecentWarning, SkippedRows
from app.workshops.models import EventPage, Receipt, TableReceipt, WorkshopDetail, WorkshopPage
from fabsched import Result
from fabsched.files.exports.preview import Preview
from fabsched.formats.area import AreaLot
from fabsched.workshops import EventList
from fabsched.workshops.events.sections import Sections
from fabsched.workshops.floor.dispatch import Dispatch
from fabsched.workshops.planning.plans import Plan
from fabsched.workshops.planning.what_if import WhatIfResult
from fabsched.workshops.reports.figures import Report

MODELS: list[type[BaseModel]] = [
    *(Me, Problem, JobPage, JobView, Setting, Result, Plan, WhatIfResult),
    *(WorkshopList, WorkshopPage, WorkshopDetail, Overview, Screen, RecentWarning),
    *(EventList, EventPage, Receipt, Sections, Dispatch, Report),
    *(DroppedFile, Preview, TableReceipt, SkippedRows),
    AreaLot,
]

if __name__ == "__main__":
    _, schemas = models_json_schema(
        [(model, "serialization") for model in MODELS], ref_template=SCHEMA_REF
    )
    print(json.dumps({"openapi": "3.1.0", "components": {"schemas": schemas["$defs"]}}))

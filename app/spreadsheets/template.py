"""The workbook that people fill in to define a workshop."""

from functools import cache

from app.spreadsheets.workbooks import Sheet, workbook_bytes
from app.spreadsheets.writing import holds_ids, sheets_of
from fabsched.files.columns import INSTRUCTIONS

_SAMPLE = {
    "instance": {
        "kind": "lithography",
        "time_unit": "minutes",
        "machines": [
            {"id": "scanner-1", "qualifications": ["gate", "contact"]},
            {"id": "scanner-2", "qualifications": ["contact", "implant"]},
        ],
        "families": [
            {"id": "gate", "processing_time": 42, "setup_time": 8},
            {"id": "contact", "processing_time": 38, "setup_time": 8},
            {"id": "implant", "processing_time": 24, "setup_time": 10},
        ],
    },
    "options": {"time_limit": 5},
    "timezone": "Europe/Berlin",
    "cron": "*/15 * * * *",
    "resolve_after": 1,
    "foresight": 180,
    "stale_after": 60,
}

_STEPS = [
    ("1. machines", "One row for each machine, with the id that your MES gives it."),
    ("2. families", "One row for each recipe or layer, with its processing_time in minutes."),
    ("3. qualifications", "One row for each machine and a family that it may run."),
    ("4. settings", "Set timezone to your site's, such as Asia/Taipei."),
    ("5. mapping", "Optional: what your MES's exports call things. See the rows below."),
    ("6. Create", 'Save as .xlsx, and choose the file under "New workshop" on the page.'),
    ("Lots", "They do not go here. Your MES sends them, as a table or as events."),
    ("Wafers", "If small lots are quicker, give families a column time_per_wafer. It is added."),
    ("Furnaces", "Set kind to diffusion, give machines a column capacity, and delete setup_time."),
    (None, None),
    ("resolve_after", "New events get a new plan within this many minutes."),
    ("foresight", "Plans also serve the lots that are likely to come within this many minutes."),
    ("cron", "When to plan even with no events. The sample means every 15 minutes."),
    ("stale_after", "With no word from the MES for this many minutes, the screens say so."),
    ("time_limit", "Seconds for each plan."),
    (None, None),
    ("A column's name", "lots | family | RECIPE"),
    ("A value's meaning", "lots | state | STATE | WAIT | waiting"),
    ("The rows to keep", "lots | where | AREA | LITHO"),
    ("A format of times", "lots | time_format | | %d.%m.%Y %H:%M"),
]


@cache
def workshop_template() -> bytes:
    """It defines a workshop as it is."""
    header = ["Workshop template", "Replace the sample rows with yours. This sheet is not read."]
    instructions: Sheet = header, _STEPS
    return workbook_bytes({INSTRUCTIONS: instructions} | sheets_of(_SAMPLE), holds_ids)

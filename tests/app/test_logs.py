import json
import logging

from app.logs import JsonLines, TextLines

FORGERY = 'x\n{"level": "ERROR"}\r\x1b[2J\u2028'
RECORD = logging.makeLogRecord({"msg": "job %s: %s", "args": ("17", FORGERY)})


def test_users_text_stays_on_its_line():
    assert JsonLines().format(RECORD).isprintable()
    assert TextLines().format(RECORD).isprintable()


def test_json_names_the_job():
    fields = json.loads(JsonLines().format(RECORD))
    assert (fields["job_id"], fields["message"]) == ("17", f"job 17: {FORGERY}")

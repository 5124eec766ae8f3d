import json
import re
import uuid

from playwright.sync_api import expect

from tests.app.harness import QUICK
from tests.app.web.looking import MARKUP, Chart, assert_accessible, own_tab, press, row, visit

DROP = """async ([name, bytes]) => {
  const dataTransfer = new DataTransfer();
  dataTransfer.items.add(new File([new Uint8Array(bytes)], name));
  document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true }));
}"""


def drop(page, content, name="request.json"):
    page.evaluate(DROP, [name, list(content)])


@own_tab
def test_a_running_job_is_followed_cancelled_and_downloaded(page, sqlite_service):
    page.clock.set_system_time("2020-01-01")  # The elapsed time goes by the service's clock.
    visit(page, sqlite_service)
    with sqlite_service.running_job() as job_id:
        name = f"Job {job_id[:8]}"
        expect(row(page, "Jobs", name).first).to_contain_text("running")
        expect(row(page, "Jobs", name).last).to_have_text(re.compile(r"^[1-9]\d* s so far"))
        assert_accessible(page)
        page.get_by_role("link", name=name).click()
        expect(page.locator("main")).to_contain_text(re.compile(r"Took \d+ s so far"))
        page.get_by_text("Score and bound over time").click()
        captions = page.locator(".convergence figcaption")
        expect(captions.last).to_have_text(re.compile(r"completion timebest [\d,]+bound [\d,]+"))
        press(page, "Cancel")
        expect(page.locator("header")).to_contain_text("cancelled")

    result = sqlite_service.result(job_id)
    expect(captions.last).to_contain_text(f"best {result['score'][-1]:,}")
    expect(page.locator(".solver")).to_contain_text(f"{result['score'][-1]:,} minutes")
    for format in ("json", "csv"):
        with page.expect_download() as download:
            press(page, f"Download {format.upper()}")
        served = sqlite_service.get(f"/v1/jobs/{job_id}/result", params={"format": format})
        assert download.value.path().read_bytes() == served.content
        assert download.value.suggested_filename == f"schedule-{job_id}.{format}"
    assert_accessible(page)

    page.go_back()
    expect(row(page, "Jobs", name).first).to_contain_text("cancelled")
    page.get_by_label("Status").select_option("failed")
    expect(row(page, "Jobs", name)).to_have_count(0)
    page.get_by_label("Status").select_option("cancelled")
    page.get_by_role("link", name=name).click()
    expect(page.get_by_role("heading", level=1)).to_have_text(name)
    page.go_back()
    expect(page.get_by_label("Status")).to_have_value("cancelled")


def test_a_dropped_file_is_refused_by_field_or_solved(page, sqlite_service):
    visit(page, sqlite_service, "#/workshops")
    expect(page.get_by_role("heading", level=1)).to_have_text("Workshops")
    lots = [{"id": "L", "family": MARKUP}]
    drop(page, json.dumps({"instance": QUICK["instance"] | {"lots": lots}}).encode())
    expect(row(page, "Errors", "/instance/lots/0/family")).to_contain_text([MARKUP])
    drop(page, b'{"instance": ', name=MARKUP)
    refusal = page.locator(".notice.error", has_text="Cannot solve")
    expect(refusal).to_contain_text(f"Cannot solve {MARKUP}: ")
    for name, cause in [("LOTS.CSV", "holds one table"), ("lots.txt", "neither an Excel workbook")]:
        drop(page, b"id,family\nL1,a\n", name)
        expect(refusal).to_contain_text(cause)

    drop(page, json.dumps(QUICK | {"name": MARKUP}).encode("utf-16"))
    expect(page.get_by_role("heading", level=1)).to_have_text(MARKUP)
    expect(Chart(page).hover("stepper-1", 3)).to_contain_text("L7")
    expect(page).to_have_title(f"{MARKUP} · fabsched")
    page.get_by_role("link", name="Jobs").click()
    expect(row(page, "Jobs", MARKUP).first).to_contain_text("succeeded")
    expect(page.locator("main img")).to_have_count(0)


def test_a_job_that_places_no_lot_is_not_called_optimal(page, sqlite_service):
    machines = [{"id": "m", "qualifications": []}]
    families = [{"id": "a", "processing_time": 1, "lot_count": 2}]
    instance = {"kind": "lithography", "families": families, "machines": machines}
    sqlite_service.submit({"name": "Unqualified", "instance": instance})
    visit(page, sqlite_service)
    expect(row(page, "Jobs", "Unqualified").nth(1)).to_have_text("Lots left out")
    page.get_by_role("link", name="Unqualified").click()
    expect(page.locator(".lead")).to_have_text("No lot is placed: the schedule leaves 2 lots out.")
    expect(page.locator(".solver")).to_be_hidden()


def test_an_upload_is_shown_and_a_lost_answer_makes_one_job(page, sqlite_service):
    name, sent = str(uuid.uuid4()), []
    page.route("**/v1/jobs", lambda route: sent.append(route))
    visit(page, sqlite_service, "#/jobs/")
    page.get_by_role("button", name="Choose a file").wait_for()
    with page.expect_request("**/v1/jobs"):
        drop(page, json.dumps(QUICK | {"name": name}).encode())
    expect(page.get_by_role("progressbar", name="Sending request.json")).to_be_visible()
    made = sent[0].fetch().json()
    sent[0].abort()
    page.unroute("**/v1/jobs")
    expect(page.get_by_role("heading", level=1)).to_have_text(name)
    jobs = sqlite_service.get("/v1/jobs").json()["items"]
    assert [job["id"] for job in jobs if job["name"] == name] == [made["id"]]

    page.route("**/v1/jobs", lambda route: route.fulfill(status=504))
    drop(page, json.dumps(QUICK).encode())
    expect(page.locator("#submitting")).to_have_text(re.compile("^No answer came, but it may"))


@own_tab
def test_an_outage_is_shown_and_outlived(page, sqlite_service):
    page.route("**/v1/jobs?*", lambda route: route.abort())
    visit(page, sqlite_service)
    expect(page.locator("#connection")).to_contain_text("the service does not answer")
    page.unroute("**/v1/jobs?*")
    expect(page.locator("#connection")).to_be_empty()

    page.clock.install()
    with page.expect_request("**/v1/jobs?*"):
        page.route("**/v1/jobs?*", lambda route: None)  # It hangs.
        page.reload()
    page.clock.fast_forward(21_000)
    expect(page.locator("#connection")).to_contain_text("the service does not answer")

    visit(page, sqlite_service, f"#/jobs/{uuid.uuid4()}")
    expect(page.locator(".notice.error")).to_contain_text("there is no job")


def test_the_api_reference_needs_no_network(page, sqlite_service):
    visit(page, sqlite_service, "docs")
    expect(page.get_by_text("Submit Job")).to_be_visible()

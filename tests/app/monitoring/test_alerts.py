"""The alert rules, as Prometheus itself reads and evaluates them."""

import re
import subprocess

import yaml

from tests.app.harness import ROOT
from tests.app.in_process import api_client
from tests.app.shopfloor import definition
from tests.support.programs import system_program

FILE = ROOT / "prometheus/alerts.yml"
RULES = [rule for group in yaml.safe_load(FILE.read_text())["groups"] for rule in group["rules"]]
CASES = ROOT / "tests/app/monitoring/alert_cases.yml"


def promtool(*arguments):
    done = subprocess.run([system_program("promtool"), *arguments], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def test_the_rules_are_valid():
    assert f"{len(RULES)} rules found" in promtool("check", "rules", "--lint-fatal", FILE)


def test_each_alert_fires_when_it_should_and_only_then():
    assert "SUCCESS" in promtool("test", "rules", CASES)
    cases = yaml.safe_load(CASES.read_text())["tests"]
    checks = [check for case in cases for check in case["alert_rule_test"]]
    fired = {check["alertname"] for check in checks if check.get("exp_alerts")}
    assert fired == {rule["alert"] for rule in RULES}


def test_every_metric_that_a_rule_names_is_exported(backend):
    with api_client(backend) as client:
        client.put("/v1/workshops/w", json=definition()).raise_for_status()
        exported = set(re.findall(r"^\w+", client.get("/metrics").text, re.M))
    for rule in RULES:
        expression = re.sub(r"without \(instance\)|\{.*?\}|\[.*?\]", "", rule["expr"])
        named = set(re.findall(r"\b[a-z_]+\b(?!\s*\()", expression)) - {"and", "or"}
        assert named and named <= exported | {"up"}, rule["alert"]  # `up` is Prometheus's own.


def test_the_configuration_in_the_guide(tmp_path):
    guide = (ROOT / "docs/how-to/operate.md").read_text()
    [configuration] = re.findall(r"```yaml\n(.*?)```", guide, re.S)
    (tmp_path / "prometheus.yml").write_text(configuration)
    (tmp_path / "alerts.yml").symlink_to(FILE)
    (tmp_path / "fabsched.key").write_text("key")
    assert f"{len(RULES)} rules found" in promtool("check", "config", tmp_path / "prometheus.yml")

"""The files of deploy/, by the tools that would read them."""

import json
import os
import socket
import subprocess
import sys
from pathlib import Path

from commands import daemon
from servers import program, served
from simulated import STATED

DEPLOY = Path(__file__).parents[2] / "deploy"


def test_systemd_has_no_complaint_about_the_unit(tmp_path):
    text = (DEPLOY / "wayside.service").read_text().replace("/opt/wayside/current/bin/wayside", sys.executable)
    (tmp_path / "wayside.service").write_text(text)
    done = subprocess.run(
        [program("systemd-analyze"), "verify", tmp_path / "wayside.service"], capture_output=True, text=True
    )
    assert (done.returncode, [line for line in done.stderr.splitlines() if "wayside" in line]) == (0, [])


def test_the_daemon_tells_systemd_that_it_is_ready_and_alive(make_site, monkeypatch):
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as listener:
        listener.bind(f"\0wayside-test-{os.getpid()}")
        listener.settimeout(120)
        monkeypatch.setenv("NOTIFY_SOCKET", f"@wayside-test-{os.getpid()}")
        with daemon(make_site('name = "Empty"\n[schedule]\nscan = "0.1 s"').folder):
            assert [listener.recv(100) for _ in range(2)] == [b"READY=1", b"WATCHDOG=1"]


def test_the_prometheus_rules_fire_on_the_services_own_metrics(make_site, tmp_path):
    (site := make_site(STATED)).assess()
    with served(site) as client:
        lines = [one.rpartition(" ") for one in client.get("/metrics").text.splitlines() if one.startswith("wayside_")]
    labels = {"severity": "warning", "asset": "T1", "kind": "sleeper", "status": "below_target"}
    expected = {
        "WaysideBelowTarget": [{"exp_labels": labels, "exp_annotations": {"summary": "T1 is below its target."}}],
        "WaysideAlerts": [
            {
                "exp_labels": {"severity": "critical", "state": "firing"},
                "exp_annotations": {"summary": "Wayside has alerts firing, which its page lists."},
            }
        ],
        "WaysideUnknown": [],
        "WaysideStopped": [],
    }
    case = {
        "input_series": [{"series": name, "values": f"{float(value):.0f}x200"} for name, _, value in lines],
        "alert_rule_test": [
            {"eval_time": "2h", "alertname": name, "exp_alerts": own} for name, own in expected.items()
        ],
    }
    (tmp_path / "case.yml").write_text(
        json.dumps({"rule_files": [str(DEPLOY / "prometheus-rules.yml")], "tests": [case | {"interval": "1m"}]})
    )
    done = subprocess.run([program("promtool"), "test", "rules", tmp_path / "case.yml"], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr

import base64
import csv
import html
import json
import os
import re
import shutil
import subprocess
from xml.etree import ElementTree

import pytest

from tests.report.made_up import result, write
from tests.support import json_lines, rcbench_command

SCRIPT = "</script><script>document.title = 'hit'</script><img src=x>"
SOLVER = "_$\\nope$ <b>"

#: Uses the page in a frame as a reader would, and prints what it then shows.
DRIVER = """<pre id="seen"></pre><iframe src="report.html" onload="drive(this.contentDocument)"></iframe>
<script>function drive(page) {
  const column = (k) => [...page.querySelectorAll("#runs tbody tr")].map((row) => row.cells[k].textContent);
  const seen = { title: page.title, first: page.querySelector("section").innerText, verdicts: column(4) };
  seen.charts = [...page.images].map((image) => image.naturalWidth > 0);
  const seconds = page.querySelectorAll("#runs th button")[5];
  seconds.click(); seen.rising = column(5);
  page.getElementById("next").click(); seen.rest = column(5);
  seconds.click(); seen.falling = column(0);
  const filter = page.getElementById("filter");
  filter.value = "=1"; filter.dispatchEvent(new Event("input")); seen.filtered = column(0);
  document.getElementById("seen").textContent = JSON.stringify(seen);
}</script>"""


@pytest.fixture(scope="module")
def reported(tmp_path_factory):
    folder = tmp_path_factory.mktemp("report")
    results = [result(f"p{k}", SOLVER, k / 4, n=2 + k) for k in range(60)]
    results += [result(SCRIPT, SOLVER, 99, "wrong", reason="\x1b[2J" + SCRIPT, output=SCRIPT, objective=-1.5)]
    results += [result("=1+1", SOLVER, 50)]
    write(folder / "r.jsonl", results)
    done = rcbench_command("report", "r.jsonl", "--out", "report.html", "--out", "runs.csv", cwd=folder)
    assert done.returncode == 0, done.stderr
    return folder, done.stdout


def test_the_terminal_shows_wrong_answers_first_and_states_the_shift(reported):
    _, text = reported
    assert text.startswith(f"wrong: {SOLVER} on {SCRIPT}: \\x1b[2J")
    assert "rcbench verify" in text.splitlines()[1]
    assert "shift of 1 s" in text


def test_a_formula_stays_text_in_the_csv(reported):
    with (reported[0] / "runs.csv").open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    assert len(rows) == 62
    assert [(row["instance"], row["objective"]) for row in rows[-2:]] == [(SCRIPT, "-1.5"), ("'=1+1", "")]


def test_names_stay_text_in_the_charts(reported):
    charts = re.findall(r"base64,([^\"]+)", (reported[0] / "report.html").read_text())
    assert len(charts) == 2
    for chart in charts:
        assert SOLVER in ElementTree.fromstring(base64.b64decode(chart)).itertext()


def test_the_page_works_offline_in_a_browser(reported, tmp_path):
    if not (browser := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("chromium is not installed")
    shutil.copy(reported[0] / "report.html", tmp_path)
    (tmp_path / "driver.html").write_text(DRIVER)
    flags = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking"
    flags += " --disable-component-update --disable-sync --allow-file-access-from-files --dump-dom"
    flags += " --no-sandbox" * (hasattr(os, "geteuid") and os.geteuid() == 0)
    words = [
        browser,
        *flags.split(),
        "--host-resolver-rules=MAP * ~NOTFOUND",
        f"--user-data-dir={tmp_path}/u",
    ]
    done = subprocess.run([*words, (tmp_path / "driver.html").as_uri()], capture_output=True, timeout=240)
    seen = json.loads(html.unescape(re.search('"seen">(.*?)</pre>', done.stdout.decode(), re.DOTALL)[1]))
    assert seen["title"] == "rcbench report"
    assert seen["first"].startswith("Wrong answers")
    assert f"{SOLVER} on {SCRIPT}" in seen["first"]
    assert seen["charts"] == [True, True]
    assert seen["verdicts"] == ["wrong"] + 49 * ["solved"]
    assert list(map(float, seen["rising"] + seen["rest"])) == [k / 4 for k in range(60)] + [50, 99]
    assert seen["falling"][:3] == [SCRIPT, "=1+1", "p59"]
    assert seen["filtered"] == ["=1+1"]


def test_only_a_report_is_refreshed_unasked(reported, tmp_path):
    for name in ("report.html", "runs.csv"):
        shutil.copy(reported[0] / name, tmp_path)
    (tmp_path / "mine.html").write_text("mine")
    write(tmp_path / "empty.jsonl", [])
    outs = ("--out", "mine.html", "--out", "report.html", "--out", "runs.csv")
    done = rcbench_command("report", "empty.jsonl", *outs, cwd=tmp_path)
    assert (done.returncode, done.stdout) == (2, "There are no results yet.\n")
    assert (tmp_path / "mine.html").read_text() == "mine"
    assert "no results yet" in (tmp_path / "report.html").read_text()
    assert len((tmp_path / "runs.csv").read_text().splitlines()) == 1
    assert rcbench_command("report", "empty.jsonl", *outs, "--force", cwd=tmp_path).returncode == 0


def test_files_are_merged_and_a_bad_one_stops_nothing(tmp_path):
    first = write(tmp_path / "first.jsonl", [result(verdict="unsupported")])
    second = write(tmp_path / "second.jsonl", [result(verdict="unsupported"), result("b", "two", 9, "error")])
    done = rcbench_command("report", first, tmp_path / "lost", second, "--json", "--out", tmp_path / "r.html")
    assert done.returncode == 2
    assert "lost" in done.stderr
    assert {line["solver"]: line["runs"] for line in json_lines(done)} == {"one": 1, "two": 1}
    assert "Performance profile" in (tmp_path / "r.html").read_text()

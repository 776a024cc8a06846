"""The papers' studies, the tables kept of them, and the page that quotes those."""
import csv
import json
import runpy
import shutil
import subprocess

import pytest

from harness import ROOT, Results, smslab

STUDIES = ROOT / "studies"
KEPT = ROOT / "results"
# In decibels and cm/s.
TOLERANCES = {"ser_db": 0.02, "psnr_db": 0.02, "velocity_rmse": 0.005}
# A study, the points to run again on its tuning subject, and what to leave out for speed.
QUICK = [
    ("smile-frames-mb3", {"caipi-rock-spirit": 2, "caipi-sense": 2}, []),
    ("smile-kernels-mb3", {"smile-hicu": 1}, []),
    ("cookie-mb2", {"ro-sense-grappa": 1, "sms-cookie": 2},
     ["experiments.ro-sense-grappa.gfactor=null", "experiments.sms-cookie.gfactor=null"]),
    ("spirit-grappa", {"mb-spirit-grappa": 1}, ["experiments.mb-spirit-grappa.t1=null"]),
    ("ovs", {"split-slice-grappa": 4, "proposed": 4}, []),
    ("kt-simulation", {"mb2": 3}, ["datasets.quiet=null", "experiments.mb2.velocity=true"]),
]
# Stands in for the program: its tables are the kept ones, edited by the sed script EDIT.
STAND_IN = """#!/bin/sh
case $1 in
run) case $2 in *"/$FAILING.yaml") exit 1 ;; esac ;;
table) sed "$EDIT" "$KEPT/$(basename "$2").$3.csv" ;;
esac
"""


def kept(study, table):
    with open(KEPT / f"{study}.{table}.csv", encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def names(size):
    return sorted(path.stem for path in (STUDIES / size).glob("*.yaml"))


@pytest.mark.parametrize("name", names("papers"))
@pytest.mark.parametrize("size", ["papers", "reduced"])
def test_both_sizes_of_a_study_check(size, name):
    assert "tasks" in smslab("check", STUDIES / size / f"{name}.yaml", "--memory", "8").stdout


def test_each_reduced_study_has_a_full_size_and_kept_tables():
    assert names("reduced") == names("papers")
    assert names("reduced") == sorted({path.name.split(".")[0] for path in KEPT.glob("*.csv")})


@pytest.mark.parametrize("study, points, changes", QUICK, ids=[case[0] for case in QUICK])
def test_the_kept_scores_have_not_drifted(tmp_path, study, points, changes):
    tries = {row["experiment"]: row for row in kept(study, "tuning")
             if row["dataset"] == "heart" and int(row["point"]) == points.get(row["experiment"])}
    others = {row["experiment"] for row in kept(study, "subjects")} - set(points)
    changes = ["datasets.heart.subjects=1", *changes]
    changes += [f"experiments.{name}=null" for name in sorted(others)]
    for name in points:
        changes.append(f"experiments.{name}.tuning=null")
        for key, value in json.loads(tries[name]["parameters"]).items():
            if key == "kernel.1":
                key, value = "kernel", [6, value]
            owner = "acquisitions.caipi" if key == "suppression" else f"experiments.{name}"
            changes.append(f"{owner}.{key}={json.dumps(value)}")
    smslab("run", STUDIES / "reduced" / f"{study}.yaml", "-o", tmp_path,
           *(word for change in changes for word in ("--set", change)))
    results = Results(tmp_path)
    for name in points:
        metric, score = tries[name]["metric"], float(tries[name]["score"])
        found, = results.table("subjects", experiment=name)[metric]
        assert found == pytest.approx(score, abs=TOLERANCES[metric]), \
            f"{name} has drifted; if that is meant, see results/README.md"


def test_the_page_quotes_the_kept_tables():
    tool = runpy.run_path(str(ROOT / "tests" / "tools" / "fill_papers.py"))
    page = (ROOT / "docs" / "papers.md").read_text(encoding="utf-8")
    assert tool["filled"](page) == page


def reproduce(folder, edit="", failing="none"):
    """Runs the script on two of the studies."""
    studies = folder / "a clone" / "studies"
    (studies / "reduced").mkdir(parents=True)
    (studies.parent / "results").symlink_to(KEPT)
    for path in [STUDIES / "reproduce.sh", *STUDIES.glob("*.awk")]:
        shutil.copy(path, studies)
    for name in ("ovs", "smile-masks"):
        (studies / "reduced" / f"{name}.yaml").touch()
    program = folder / "program"
    program.write_text(STAND_IN)
    program.chmod(0o755)
    return subprocess.run(
        ["env", f"EDIT={edit}", f"FAILING={failing}", f"KEPT={KEPT}",
         "sh", studies / "reproduce.sh", program, folder / "new results", "2"],
        capture_output=True, encoding="utf-8")


@pytest.mark.parametrize("edit, different", [
    ("", 0), (r"s/\(\.[0-9]\{4\}\)[0-9]*,/\1,/", 0), (r"/uniform/s/,\([0-9]*\.\)/,1\1/", 1),
    ("s/uniform/lattice/", 1), ("$d", 4)])
def test_the_script_names_the_tables_that_differ(tmp_path, edit, different):
    done = reproduce(tmp_path, edit)
    *named, total = done.stdout.splitlines()
    assert done.returncode == 0 and total.startswith(f"{different} of 4 tables differ")
    assert len(named) == different and (not named or "smile-masks.gfactor_summary" in named[-1])


def test_the_script_goes_on_past_a_failed_study(tmp_path):
    done = reproduce(tmp_path, failing="ovs")
    assert done.returncode == 1 and "failed: ovs" in done.stderr
    assert done.stdout.startswith("0 of 1 tables differ")

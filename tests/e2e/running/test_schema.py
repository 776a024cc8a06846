"""The starter study, and the schema, which is judged by jsonschema and by the study reader."""
import json
import re

import jsonschema
import pytest
import yaml

from harness import MIXED_STUDY, ROOT, Results, smslab, write_study

STUDY = """
datasets:
  d: {phantom: {matrix: [48, 48], slices: 2, coils: 8, %(phantom)s}, %(dataset)s}
acquisitions:
  a: {encoding: caipi, multiband: 2, sampling: {lines: 24, %(sampling)s}, %(acquisition)s}
experiments:
  e: {acquisition: a, %(method)s, %(experiment)s}
%(study)s
"""
GOOD = [
    ("experiment", "tikhonov: 1e-3"), ("experiment", "tikhonov: 1/8"),
    ("experiment", "tikhonov: null, kernel: null"), ("experiment", "leakage: Yes"),
    ("experiment", "tikhonov: {sweep: [null, 0.1, {sweep: {from: 1, to: 2}}]}"),
    ("experiment", "regularizer: {sweep: [none, swt, {kind: LLR, threshold: 0.1}]}"),
    ("experiment", "gfactor: {replicas: 8, region: {phase: [2, 9]}}, save: image"),
    ("method", "method: Split_Slice_GRAPPA, kernel: [3, {sweep: [3, 5]}]"),
    ("method", "method: {sweep: [sense, slice-grappa]}, tikhonov: 0.1"),
    ("method", "method: slice-grappa, kernel: {sweep: {from: [3, 3], to: [5, 5], step: 2}}"),
    ("sampling", "pattern: cava, shrink: auto"), ("acquisition", "shifts: [0, -1/2]"),
    ("acquisition", "<<: {calibration: {lines: 24}}"), ("study", "templates: {any: [thing]}")]
BAD = [
    ("study", "sed: 1"), ("study", "seed: -1"), ("study", "seed: {sweep: [1, 2]}"),
    ("dataset", "subject: 2"), ("dataset", "subjects: 1.5"), ("dataset", "slices: [-1]"),
    ("phantom", "kind: brain"), ("phantom", "frames: 0"), ("phantom", "SNR: 3"),
    ("acquisition", "calibration: {line: 24}"), ("acquisition", "shifts: [0, 65]"),
    ("acquisition", "phase_cycling: 2"), ("sampling", "pattern: random, shrink: 2"),
    ("method", "method: sens"), ("method", "method: {sweep: [sense, grapa]}"),
    ("method", "method: {sweep: [sense, spirit]}, tikonov: 1"),
    ("method", "method: slice-grappa, kernel: [5]"),
    ("method", "method: slice-grappa, kernel: [5, {sweep: [3, 0]}]"),
    ("experiment", "kernel: [5, 5]"), ("experiment", "tikhonov: -1e-3"),
    ("experiment", "tikhonov: small"), ("experiment", "tikhonov: [1, 2]"),
    ("experiment", "tikhonov: {swep: [1]}"), ("experiment", "tikhonov: {sweep: []}"),
    ("experiment", "tikhonov: {sweep: {from: -1, to: 1}}"),
    ("experiment", "tikhonov: {sweep: {from: 0, to: 1, stp: 1}}"),
    ("experiment", "regularizer: {kind: swt, block: 8}"), ("experiment", "regularizer: tv"),
    ("experiment", "save: [imag]"), ("experiment", "gfactor: {replica: 8}"),
    ("experiment", "curves: {regions: {septum: {phse: [1, 2]}}}")]


def without_repeats(pairs):
    assert len(dict(pairs)) == len(pairs)
    return dict(pairs)


@pytest.fixture(scope="module")
def validator():
    schema = json.loads(smslab("schema").stdout, object_pairs_hook=without_repeats)
    return jsonschema.Draft7Validator(schema)


def test_schema_accepts_all_that_is_shipped(validator):
    validator.check_schema(validator.schema)
    paths = [*ROOT.glob("studies/**/*.yaml"), *ROOT.glob("configs/*.yaml"),
             *ROOT.glob("examples/*.yaml")]
    assert len(paths) > 30
    for path in paths:
        assert not list(validator.iter_errors(yaml.safe_load(path.read_bytes()))), path
    validator.validate(yaml.safe_load(MIXED_STUDY))


def test_schema_and_reader_agree(validator, tmp_path):
    usual = dict.fromkeys(re.findall(r"%\((\w+)", STUDY), "") | {"method": "method: sense"}
    for place, text in GOOD + BAD:
        study, is_good = STUDY % (usual | {place: text}), (place, text) in GOOD
        assert validator.is_valid(yaml.safe_load(study)) == is_good, text
        smslab("check", write_study(tmp_path, study), status=0 if is_good else 2)


def test_starter_runs_and_names_its_schema(validator, tmp_path):
    smslab("init", cwd=tmp_path)
    text = (tmp_path / "study.yaml").read_text()
    schema = re.match(r"# yaml-language-server: \$schema=(.*)", text)[1]
    assert json.loads((tmp_path / schema).read_text()) == validator.schema
    validator.validate(yaml.safe_load(text))
    smslab("run", "study.yaml", cwd=tmp_path)
    assert (Results(tmp_path / "results/study").table("summary")["ser_db_mean"] > 8).all()
    suggested = re.sub(r"# (leakage|gfactor):", r"\1:", text)
    assert suggested != text
    smslab("check", write_study(tmp_path, suggested))


def test_init_overwrites_nothing(tmp_path):
    for name in ["old.yaml", "smslab.schema.json"]:
        (tmp_path / name).write_text("mine")
    (tmp_path / "link.yaml").symlink_to("absent")
    for name in ["old.yaml", "link.yaml"]:
        assert f"{name}: already exists" in smslab("init", tmp_path / name, status=2).stderr
    assert "no/new.yaml" in smslab("init", tmp_path / "no/new.yaml", status=2).stderr
    smslab("init", tmp_path / "new.yaml")
    assert (tmp_path / "old.yaml").read_text() == "mine" and not (tmp_path / "absent").exists()
    assert (tmp_path / "smslab.schema.json").read_text() == "mine"

"""Metrics, the results file, and the commands that read it."""
import csv
import io
import json
import shutil

import h5py
import numpy as np
import pytest
from skimage import io as pictures, metrics

import plain
from harness import ROOT, Results, distance, file_dataset, one_experiment, run, smslab

METRICS = ["ser_db", "ssim", "rmse", "nrmse", "psnr_db"]
NAME = '=a, "é" $(b)'


@pytest.fixture(scope="module", name="results")
def fixture_results(tmp_path_factory):
    folder = tmp_path_factory.mktemp("results")
    for subject in (0, 1):
        kspace, _ = plain.small_scan(subject, 2, frames=3, lines=23, readout=17)
        dataset = file_dataset(folder, kspace * 1e-5, f"{subject}.npy")
    study = one_experiment({**dataset, "file": "?.npy"}, {
        "encoding": "smile", "multiband": 2, "sampling": {"pattern": "cava", "lines": 21}},
        method={"sweep": ["spirit", "sense"]})
    study["experiments"][NAME] = {"acquisition": "a", "method": "zero-filled"}
    return run(folder, study)


def test_metrics_agree_with_scikit_image(results):
    rows = results.table("metrics", experiment="e")
    assert len(rows) == 2 * 2 * 2 * 3
    for row in rows:
        at, where = (row["slice"], row["frame"]), {"point": row["point"], "subject": row["subject"]}
        truth = np.load(results.folder.parent / f"{row['subject']}.npy")[at]
        kspace = results.array("kspace", **where)[at]
        reference, image = plain.root_sum_of_squares(truth), plain.root_sum_of_squares(kspace)
        assert distance(results.array("image", **where)[at], image) < 1e-6
        assert distance(results.array("reference", **where)[at], reference) < 1e-6
        assert [row[name] for name in METRICS] == pytest.approx([
            plain.ser(truth, kspace),
            metrics.structural_similarity(reference, image, data_range=reference.max(), sigma=1.5,
                                          gaussian_weights=True, use_sample_covariance=False),
            metrics.mean_squared_error(reference, image) ** 0.5,
            metrics.normalized_root_mse(reference, image),
            metrics.peak_signal_noise_ratio(reference, image, data_range=reference.max())],
                                                                rel=2e-5)


def test_the_summary_holds_means_and_sample_deviations(results):
    assert len(results.table("summary")) == 3
    for row in results.table("summary"):
        scores = results.table("metrics", experiment=row["experiment"], point=row["point"])
        assert row["count"] == len(scores) == 12
        for name in METRICS:
            assert row[name + "_mean"] == pytest.approx(scores[name].mean(), rel=1e-12)
            assert row[name + "_sd"] == pytest.approx(scores[name].std(ddof=1), rel=1e-9)


def test_the_file_has_the_stated_form(results):
    assert results.attributes["format_version"] == 1
    assert results.attributes["program_version"].decode() in smslab("--version").stdout
    checksums = json.loads(results.attributes["input_checksums"])
    assert len(set(checksums.values())) == 2 and all(name.endswith(".npy") for name in checksums)
    assert results.table("metrics").dtype.names[:11] == (
        "dataset", "subject", "experiment", "point", "slice", "frame", *METRICS)
    assert results.table("points").dtype.names[:5] == (
        "experiment", "point", "parameters", "lines", "net_acceleration")
    assert len(results.table("timing")) == 6 and len(results.table("failures")) == 0
    assert json.loads(results.table("settings")["settings"][0])["kernel"] == [7, 14]
    assert not any(array.dtype.hasobject for array in results.data.values())
    with h5py.File(results.folder / "results.h5") as file:
        found = {name: (item.attrs["axes"].decode(), item.shape, item.dtype)
                 for name, item in file["arrays/d/1/e/1"].items()}
        assert set(file[f"arrays/d/0/{NAME}/0"]) == {"image", "reference", "mask"}
    image = ("slice,frame,phase,readout", (2, 3, 23, 17), "f4")
    assert found == {"image": image, "reference": image, "mask": ("frame,line", (3, 46), "u1"),
                     "kspace": ("slice,frame,coil,phase,readout", (2, 3, 5, 23, 17), "c8"),
                     "acquired": ("group,frame,coil,line,readout", (1, 3, 5, 46, 17), "c8"),
                     "maps": ("slice,coil,phase,readout", (2, 5, 23, 17), "c8")}


def test_csv_keeps_every_digit_and_disarms_formulas(results):
    rows = list(csv.DictReader(io.StringIO(smslab("table", results.folder, "metrics",
                                                  "--csv").stdout)))
    assert [float(row["ser_db"]) for row in rows] == list(results.table("metrics")["ser_db"])
    assert {row["experiment"] for row in rows} == {"e", "'" + NAME}


def test_tables_print(results):
    lines = smslab("table", results.folder).stdout.splitlines()
    assert len(lines) == 4 and f"{results.table('summary')['ser_db_mean'][0]:.2f} ±" in lines[1]
    assert smslab("table", results.folder, "failures").stdout.split()[-1] == "error"
    assert "did you mean 'metrics'" in smslab("table", results.folder, "metric", status=2).stderr
    assert "no such file" in smslab("table", results.folder / "absent", status=2).stderr


@pytest.mark.parametrize("name, tiles", [("image", (3 * 23, 2 * 17)), ("kspace", (3 * 23, 2 * 17)),
                                         ("maps", (5 * 23, 2 * 17)), ("mask", (33, 46))])
def test_export(results, tmp_path, name, tiles):
    smslab("export", results.folder, f"d/0/e/1/{name}", tmp_path / "a.npy")
    exported, stored = np.load(tmp_path / "a.npy"), results.array(name, point=1)
    assert exported.dtype == stored.dtype and np.array_equal(exported, stored)
    smslab("export", results.folder, f"/arrays/d/0/e/1/{name}", tmp_path / "a.png")
    picture = pictures.imread(tmp_path / "a.png")
    assert picture.shape == tiles and picture.max() == 255
    if name == "image":
        assert np.corrcoef(picture[46:, 17:].ravel(), stored[1, 2].ravel())[0, 1] > 0.995


def test_a_refused_export_leaves_the_file_alone(results, tmp_path):
    (tmp_path / "a.png").write_text("mine")
    done = smslab("export", results.folder, "d/0/e/0/imge", tmp_path / "a.png", status=2)
    assert "such as 'd/0/e/0/image'" in done.stderr and (tmp_path / "a.png").read_text() == "mine"
    assert ".png, .npy" in smslab("export", results.folder, "d/0/e/0/image", "a", status=2).stderr


def test_stored_results_of_format_1_still_open(tmp_path):
    stored = ROOT / "tests" / "e2e" / "format-1"
    expected = Results(stored)
    for name in ("summary", "metrics", "points", "settings", "convergence", "timing", "failures"):
        lines = smslab("table", stored, name, "--csv").stdout.splitlines()
        assert len(lines) - 1 == len(expected.table(name)) > 0
    smslab("export", stored, "d/0/e/0/kspace", tmp_path / "a.npy")
    assert np.array_equal(np.load(tmp_path / "a.npy"), expected.array("kspace"))
    shutil.copy(stored / "results.h5", tmp_path)
    with h5py.File(tmp_path / "results.h5", "r+") as file:
        file.attrs["format_version"] = 99
    assert "use a newer one" in smslab("table", tmp_path, status=2).stderr

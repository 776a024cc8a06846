"""Values that are chosen from the scan: the noise, the regularisation, and the padding of a fit."""
import json

import numpy as np
import pytest

import defaults
import plain
from defaults import ACQUISITIONS
from harness import distance, file_dataset, one_experiment, run, smslab, write_study
from torso import ball, noise_level, torso, with_noise

TORSO = torso(11, coils=10, lines=60, readout=36)
VALUES = [1e-6, 1e-5, 1e-4, 4e-4, 1.5e-3, 6e-3, 0.025, 0.1, 0.5]


def chosen(results, name, **where):
    return results.table("choices", parameter=name, **where)["value"]


@pytest.mark.parametrize("snr, calibration_frame", [(12, 0), (300, 1)])
def test_each_default_is_near_the_best_of_a_sweep(tmp_path, snr, calibration_frame):
    dataset = file_dataset(tmp_path, with_noise(TORSO[:, :1 + calibration_frame], snr))
    found = defaults.shortfalls(run(tmp_path, defaults.study(
        dataset, VALUES, calibration={"frame": calibration_frame})))
    assert len(found) == 16 and max(found.values()) < 1, found


@pytest.mark.parametrize("centre_lines", [0, 12])
def test_defaults_see_how_little_a_lattice_hides_of_a_uniform_object(tmp_path, centre_lines):
    """Its slices are alike, so it wants ten times the damping of a torso with the same noise."""
    found = defaults.shortfalls(run(tmp_path, defaults.study(
        file_dataset(tmp_path, with_noise(ball(lines=60, readout=36), 60)), VALUES, ["caipi"],
        sampling={"inplane_acceleration": 2, "centre_lines": centre_lines})))
    assert max(found.values()) < 1, found


def test_defaults_are_near_the_best_with_prospective_noise(tmp_path):
    dataset = {"phantom": {"matrix": [40, 48], "coils": 16, "snr": 30}, "virtual_coils": 9}
    found = defaults.shortfalls(run(tmp_path, defaults.study(dataset, VALUES, ["caipi", "smile"],
                                                             noise="prospective")))
    assert max(found.values()) < 1, found


@pytest.mark.parametrize("kind, thresholds", [("llr", [0.01, 0.03, 0.1, 0.3, 1]),
                                              ("swt", [0.001, 0.003, 0.01, 0.03, 0.1]),
                                              ("lost", [0.002, 0.007, 0.025, 0.09])])
def test_a_default_threshold_follows_the_noise(tmp_path, kind, thresholds):
    phantom = {"matrix": [28, 32], "slices": 2, "frames": 2 if kind == "lost" else 6, "coils": 8}
    study = one_experiment({}, {**ACQUISITIONS["smile"], "multiband": 2, "noise": "prospective"},
                           method="sense", save=[],
                           regularizer={"kind": kind, "threshold": {"sweep": [None, *thresholds]}})
    study["datasets"] = {f"{snr}": {"phantom": {**phantom, "snr": snr}} for snr in (10, 300)}
    results = run(tmp_path, study)
    for name in study["datasets"]:
        scores = results.table("summary", dataset=name)["ser_db_mean"]
        assert scores[0] > scores.max() - 1
    noisy, clean = chosen(results, "threshold")
    assert noisy > 2 * clean


def test_naming_the_recorded_values_gives_the_same_result_and_noise(tmp_path):
    dataset = file_dataset(tmp_path, with_noise(TORSO[:, :1], 50))
    study = {"datasets": {"d": dataset}, "acquisitions": {"a": ACQUISITIONS["caipi"]},
             "experiments": {
                 method: {"acquisition": "a", "method": method, "save": "kspace", "leakage": True,
                          "gfactor": {"replicas": 4}}
                 for method in ("sense", "split-slice-grappa", "sms-cookie", "soft-subspace")}}
    automatic = run(tmp_path, study)
    for row in automatic.table("choices"):
        name, key = row["experiment"].decode(), row["parameter"].decode()
        study["experiments"][name][key] = row["value"]
        assert json.loads(automatic.table("settings", experiment=name)["settings"][0])[key] == \
            row["value"]
    named = run(tmp_path, study)
    assert len(automatic.table("choices")) == 6 and len(named.table("choices")) == 0
    for name, array in automatic.data.items():
        assert not name.startswith("arrays") or np.array_equal(array, named.data[name], True)


def test_each_group_of_slices_has_its_own_value(tmp_path):
    kspace = np.concatenate([with_noise(TORSO[:1, :1], snr) for snr in (200, 20)])
    results = run(tmp_path, one_experiment(file_dataset(tmp_path, kspace), ACQUISITIONS["single"],
                                           method="grappa"))
    clean, noisy = chosen(results, "tikhonov")
    assert 50 * clean < noisy < 200 * clean  # as the noise's power grows 100-fold
    assert json.loads(results.table("settings")["settings"][0])["tikhonov"] == [clean, noisy]
    assert f"{noisy:g}" in smslab("table", results.folder, "choices").stdout


def test_the_earlier_defaults_keep_their_numbers_when_named(tmp_path):
    released = {  # what version 1 scored without these keys
        "sense": ({"tikhonov": 3.5e-3}, 9.761),
        "split-slice-grappa": ({"tikhonov": 1e-3}, 3.980),
        "rock-spirit": ({"damping": 1e-3}, 9.533),
        "sms-cookie": ({"prior_weight": 7.5e-3}, 6.723),
        "sms-spirit": ({"damping": 1e-3, "regularizer": {"kind": "swt", "threshold": 0.005}},
                       8.519)}
    results = run(tmp_path, {
        "datasets": {"d": file_dataset(tmp_path, with_noise(TORSO[:, :1], 50))},
        "acquisitions": {"a": {**ACQUISITIONS["caipi"], "calibration": {"lines": 14}}},
        "experiments": {method: {"acquisition": "a", "method": method, **keys}
                        for method, (keys, _) in released.items()}})
    for method, (_, score) in released.items():
        assert results.ser(method) == pytest.approx(score, abs=0.005)


LATTICE = {"pattern": "kt-lattice", "inplane_acceleration": 4, "centre_lines": 12}
QUICK = {"method": "kt-sense", "plan": [1], "iterations": 1, "save": []}


@pytest.mark.parametrize("acquisition, sources", [
    ({**ACQUISITIONS["caipi"]}, 3),
    ({**ACQUISITIONS["smile"], "noise": "prospective"}, 1),
    ({**ACQUISITIONS["smile"], "calibration": {"source": "time-average"}}, 3),
    ({"encoding": "caipi", "multiband": 3, "phase_cycling": True, "sampling": LATTICE,
      "calibration": {"source": "time-average"}}, 3),
    ({"multiband": 1, "sampling": {**LATTICE, "asymmetric_echo": 0.2},
      "calibration": {"source": "centre"}}, 1)])
def test_the_noise_of_a_phantom_is_found(tmp_path, acquisition, sources):
    study = one_experiment({}, acquisition, **QUICK)
    study["datasets"] = {f"{snr}": {"phantom": {
        "kind": "phase-contrast", "directions": 1, "matrix": [64, 48], "slices": 3, "frames": 12,
        "coils": 12, "snr": snr}} for snr in (10, 300)}
    results = run(tmp_path, study)
    for snr in (10, 300):
        assert chosen(results, "noise_level", dataset=f"{snr}") == \
            pytest.approx(np.sqrt(sources) / snr, rel=0.2)


@pytest.mark.parametrize("snr, gain", [(10, 1), (300, 1), (30, 0.01), (300, 50)])
@pytest.mark.parametrize("sources", [1, 3])
def test_the_noise_of_a_scan_is_found_whatever_its_calibration_scan(tmp_path, snr, gain, sources):
    clean = torso(12, coils=16, lines=60, readout=72)
    level, random = noise_level(clean, snr) * np.sqrt(sources), np.random.default_rng(1)
    scan = plain.encode(clean, 1, np.arange(3) / 3)[None]
    scan += level * random.normal(size=(*scan.shape, 2)) @ [1, 1j] / np.sqrt(2)
    scan[..., 1::2, :] = 0
    calibration = gain * plain.centre(with_noise(clean, snr)[:, :1], 24)
    dataset = file_dataset(tmp_path, scan, prospective={
        "encoding": "caipi", "multiband": 3,
        "calibration": file_dataset(tmp_path, calibration, "calibration.npy")})
    results = run(tmp_path, {"datasets": {"d": dataset}, "experiments": {"e": QUICK}})
    assert chosen(results, "noise_level") == pytest.approx(level, rel=0.2)


@pytest.mark.parametrize("method, acquisition, key, lengths, needed", [
    ("split-slice-grappa", "caipi", "kernel", [3, 5, 9], 33),
    ("ro-sense-grappa", "caipi", "kernel", [4, 6, 10], 37),
    ("grappa", "single", "kernel", [2, 4, 8], 43),
    ("sms-cookie", "caipi", "slice_kernel", [3, 5, 9], 33),
    ("rock-spirit", "caipi", "kernel", [5, 9, 17], 33),
    ("soft-subspace", "smile", "kernel", [5, 9, 17], 33),
    ("spirit", "smile", "kernel", [15, 27, 51], 34),
    ("hicu", "single", "kernel", [4, 8, 21], 41),
    ("sense", "caipi", "maps_kernel", [5, 9, 17], 33)])
def test_a_kernel_too_long_for_its_calibration_survives_and_is_named(tmp_path, method, acquisition,
                                                                     key, lengths, needed):
    width = 9 if method == "rock-spirit" else 3
    study = one_experiment(
        file_dataset(tmp_path, with_noise(TORSO[:, :1], 40)),
        {**ACQUISITIONS[acquisition], "calibration": {"lines": 24}}, method=method, save=[],
        **{key: {"sweep": [[width, length] for length in lengths]}})
    study["experiments"]["kept"] = {**study["experiments"]["e"], "short_calibration": "keep",
                                    key: [width, lengths[-1]]}
    message = f"{key} [{width}, {lengths[-1]}] needs {needed} calibration lines and has 24"
    assert message in smslab("check", write_study(tmp_path, study)).stderr
    results = run(tmp_path, study)
    *short, long = results.table("summary", experiment="e")["ser_db_mean"]
    assert long > max(short) - 2.5 and long > results.ser("kept")
    assert {(row["experiment"], row["point"]) for row in results.table("warnings")
            if b"calibration lines and has" in row["message"]} == {(b"e", 2), (b"kept", 0)}


def test_padding_is_a_fit_on_zeros_around_the_calibration(tmp_path):
    kspace, _ = plain.small_scan(14, 1, lines=31)
    results = run(tmp_path, one_experiment(
        file_dataset(tmp_path, kspace),
        {"multiband": 1, "sampling": {"inplane_acceleration": 2}, "calibration": {"lines": 10}},
        method="grappa", kernel=[3, 4], tikhonov=0.01, short_calibration="pad"))
    padded = np.pad(plain.centre(kspace[0, 0], 10), [(0, 0), (9, 9), (0, 0)])
    expected = plain.grappa(results.array("acquired")[0, 0], results.array("mask")[0] > 0, 15,
                            padded, [3, 4], 2, 0.01)
    assert distance(results.array("kspace")[0, 0], expected) < 1e-4

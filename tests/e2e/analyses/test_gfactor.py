"""G-factors against dense matrices and against each other; leakage; point spread functions."""
import json

import numpy as np
import pytest

import plain
from harness import (Results, bits, distance, file_dataset, mapped_dataset, one_experiment,
                     peak_memory, run, smslab, write_study)

BOTH = {"sweep": ["exact", {"replicas": 1500}]}


def correlated(coils, scale=1):
    random = np.random.default_rng(coils)
    factor = np.eye(coils) + 0.3 * random.normal(size=(coils, coils, 2)) @ [1, 1j]
    return scale * factor @ factor.conj().T


def holed(maps):
    """Leaves a column and some scattered pixels outside the object."""
    inside = np.random.default_rng(0).random(maps[:, :1].shape) < 0.85
    inside[..., 1] = False
    return maps * inside


def shifts_of(results):
    return json.loads(results.table("settings")["shifts"][0])


def assert_replicas_agree(replicas, exact, count):
    """Each pixel is off by its standard error, with no bias."""
    assert np.array_equal(replicas > 0, exact > 0)
    errors = (replicas[exact > 0] / exact[exact > 0] - 1) * 2 * np.sqrt(count)
    assert abs(errors.mean()) < 0.5 and 0.75 < errors.std() < 1.25


@pytest.mark.parametrize("acquisition, tikhonov, noise_scale", [
    ({"encoding": "smile", "sampling": {"pattern": "cava", "lines": 17}}, 1e-2, None),
    ({"encoding": "smile", "sampling": {"pattern": "random", "lines": 14}}, 1e-6, 1e-14),
    ({"encoding": "smile", "fov_factor": 2, "shifts": [-0.63, 0.1, 0.7],
      "sampling": {"pattern": "poisson", "lines": 20}}, 0, 1e9),
    ({"encoding": "smile", "sampling": {"inplane_acceleration": 3}}, 1e-4, 1),
    ({"encoding": "caipi", "sampling": {"pattern": "random", "lines": 4}}, 1e-4, None),
    ({"encoding": "caipi"}, 0, 1)])
def test_sense_against_its_matrix_and_replicas(tmp_path, acquisition, tikhonov, noise_scale):
    kspace, maps = plain.small_scan(1, frames=2)
    maps, covariance = holed(maps), noise_scale and correlated(5, noise_scale)
    results = run(tmp_path, one_experiment(
        mapped_dataset(tmp_path, kspace, maps, covariance), {"multiband": 3, **acquisition},
        method="sense", maps="given", tikhonov=tikhonov,
        gfactor={"frame": 1, "replicas": {"sweep": [0, 1500]}}))
    mask = results.array("mask")[1] > 0
    expected = plain.sense_gfactor(mask, maps, len(mask) / 15, shifts_of(results), tikhonov,
                                   covariance if noise_scale else np.eye(5))
    np.testing.assert_allclose(results.array("gfactor"), expected, rtol=2e-3)
    assert_replicas_agree(results.array("gfactor", point=1), expected, 1500)
    for row in results.table("gfactor"):
        values = results.array("gfactor", point=row["point"])[row["slice"]]
        values = values[values > 0]
        error = values.mean() / 2 / np.sqrt(1500) * row["point"]
        np.testing.assert_allclose(
            [row[name] for name in ("g_mean", "g_p95", "g_max", "g_se", "replicas")],
            [values.mean(), np.percentile(values, 95), values.max(), error, 1500 * row["point"]],
            rtol=1e-5)
        assert row["ser_db"] == results.ser(point=row["point"], slice=row["slice"], frame=1)


@pytest.mark.parametrize("method, multiband, step, kernels, centre", [
    ("grappa", 1, 2, [[5, 4]], 0), ("grappa", 2, 3, [[4, 3]], 7), ("zero-filled", 2, 3, [], 5),
    ("slice-grappa", 3, 1, [[3, 4], [3, 2]], 0), ("slice-grappa", 2, 2, [[3, 3], [2, 3]], 9),
    ("split-slice-grappa", 2, 3, [[6, 2], [5, 2]], 0)])
def test_the_grappa_family_against_its_matrix_and_replicas(tmp_path, method, multiband, step,
                                                           kernels, centre):
    kspace, maps = plain.small_scan(2, multiband, frames=2, coils=3, lines=19, readout=7)
    maps, covariance, is_caipi = holed(maps), correlated(3), "slice" in method
    sampling = {"inplane_acceleration": step, "vary_over_frames": True, "centre_lines": centre}
    results = run(tmp_path, one_experiment(
        mapped_dataset(tmp_path, kspace, maps, covariance),
        {"encoding": "caipi" if is_caipi else "smile", "multiband": multiband,
         "sampling": sampling},
        method=method, **dict(zip(["kernel", "inplane_kernel"], kernels)),
        **{"tikhonov": 1e-3} if kernels else {},
        gfactor={"frame": 1, "replicas": {"sweep": [0, 1500]}}))
    mask, shifts = results.array("mask")[1] > 0, shifts_of(results)
    start, calibration = len(mask) // 2 + 1, kspace[:, 0]

    def reconstruct(acquired):
        if is_caipi:
            return plain.slice_grappa(acquired, mask, start, calibration, shifts, kernels, step,
                                      1e-3, method.startswith("split"))
        if kernels:
            encoded = plain.encode(calibration, multiband, shifts)
            acquired = plain.grappa(acquired, mask, start, encoded, *kernels, step, 1e-3)
        return plain.decode(acquired, multiband, shifts)

    expected = plain.linear_gfactor(reconstruct, mask, maps, covariance)
    np.testing.assert_allclose(results.array("gfactor"), expected, rtol=1e-3)
    assert_replicas_agree(results.array("gfactor", point=1), expected, 1500)
    assert distance(results.array("maps"), maps) < 1e-6


@pytest.mark.parametrize("method, encoding", [("spirit", "smile"), ("rock-spirit", "caipi")])
def test_spirit_replicas_against_its_matrix(tmp_path, method, encoding):
    kspace, maps = plain.small_scan(3, 2, coils=3, lines=7, readout=5)
    covariance, settings = correlated(3), ([3, 3], 0.02, 0.01)
    results = run(tmp_path, one_experiment(
        mapped_dataset(tmp_path, kspace, maps, covariance),
        {"encoding": encoding, "multiband": 2, "sampling": {"pattern": "random", "lines": 5}},
        method=method, **dict(zip(["kernel", "tikhonov", "damping"], settings)),
        gfactor={"replicas": 1500}))
    mask, shifts = results.array("mask")[0] > 0, shifts_of(results)

    def reconstruct(acquired):
        if encoding == "caipi":
            return plain.rock_spirit(acquired, mask, kspace[:, 0], shifts, *settings)
        encoded = plain.encode(kspace[:, 0], 2, shifts)
        return plain.decode(plain.spirit(acquired, mask[:, None], encoded, *settings), 2, shifts)

    assert_replicas_agree(results.array("gfactor"),
                          plain.linear_gfactor(reconstruct, mask, maps, covariance), 1500)


PHANTOM = {"phantom": {"matrix": [26, 24], "slices": 4, "coils": 8}, "virtual_coils": 6}


@pytest.mark.parametrize("multiband", [1, 2])
@pytest.mark.parametrize("experiment", [
    {"method": "sense", "tikhonov": 0}, {"method": "grappa"}, {"method": "zero-filled"}])
def test_a_fully_sampled_scan_gives_one(tmp_path, multiband, experiment):
    results = run(tmp_path, one_experiment(PHANTOM, {"encoding": "smile", "multiband": multiband},
                                           gfactor="exact", **experiment))
    inside = results.array("maps").any(axis=1)
    assert 0.3 < inside.mean() < 1
    np.testing.assert_allclose(results.array("gfactor"), inside, rtol=1e-4)


def test_a_phantom_has_the_noise_that_its_g_factor_says(tmp_path):
    """Its frames are scans with independent noise, and the noise-free one tells their signal."""
    def scan(snr, acquisition, frames=300):
        phantom = {"matrix": [12, 16], "slices": 2, "coils": 6, "frames": frames, "snr": snr}
        results = run(tmp_path, one_experiment(
            {"phantom": phantom, "virtual_coils": 5}, {"noise": "prospective", **acquisition},
            method="sense", maps="given", tikhonov=0, gfactor="exact"))
        maps = results.array("maps")
        return (maps.conj()[:, None] * plain.to_image(results.array("kspace"))).sum(axis=2), results

    def deviation(acquisition):
        (noisy, results), (clean, _) = scan(1e3, acquisition), scan(1e12, acquisition)
        return (noisy - clean).std(axis=1), results.array("gfactor")

    full, _ = deviation({"multiband": 1})
    fast, g = deviation({"multiband": 2, "encoding": "smile", "sampling": {"lines": 11}})
    ratios = fast[g > 0] / (full[g > 0] * np.sqrt(16 / 11)) / g[g > 0]
    assert abs(ratios.mean() - 1) < 0.015 and ratios.std() < 0.05


@pytest.mark.parametrize("method", ["sense", "rock-spirit"])
def test_a_solver_stopped_early_has_the_noise_of_its_own_frames(tmp_path, method):
    kspace, maps = plain.small_scan(8, 2)
    noise = np.random.default_rng(8).normal(size=(2, 400, *kspace.shape[2:], 2)) @ [0.02, 0.02j]
    noise[1] = noise[:, 0] = 0  # once in each sample, and not in the frame that is perturbed
    results = run(tmp_path, one_experiment(
        mapped_dataset(tmp_path, kspace + noise, maps, 8e-4 * np.eye(5)),
        {"encoding": "caipi", "multiband": 2, "sampling": {"lines": 8}}, method=method,
        iterations=3, gfactor={"replicas": 400},
        **({"maps": "given"} if method == "sense" else {})))
    images = (maps.conj()[:, None] * plain.to_image(results.array("kspace")[:, 1:])).sum(axis=2)
    expected = plain.gfactor(images.var(axis=1) / 8e-4, results.array("mask")[0], maps, np.eye(5))
    assert abs((results.array("gfactor") / expected).mean() - 1) < 0.01


def test_noise_amplification_is_not_called_a_g_factor(tmp_path):
    """With every line acquired HICU changes nothing, so the answer is known."""
    kspace, maps = plain.small_scan(4, 1, lines=12, readout=10)
    study = one_experiment(mapped_dataset(tmp_path, 1e-7 * kspace, maps), {"multiband": 1},
                           method="hicu", kernel=[2, 2], gfactor={"replicas": 200})
    done = smslab("run", write_study(tmp_path, study), "-o", tmp_path)
    results = Results(tmp_path)
    assert "not linear" in done.stderr and len(results.table("gfactor")) == 0
    assert not any(name.endswith("0/gfactor") for name in results.data)
    assert_replicas_agree(results.array("noise_amplification"), np.ones((1, 12, 10)), 199)
    assert abs(results.table("noise_amplification")["amplification_mean"] - 1) < 0.02


@pytest.mark.parametrize("sampling", [{"lines": 5}, {"pattern": "random", "lines": 8}])
def test_a_singular_mask_gives_infinity_and_a_warning(tmp_path, sampling):
    kspace, maps = plain.small_scan(5)
    maps[1:, ..., 0] = maps[:, :, 5:, 0] = 0  # leaves one column with few enough unknowns
    study = one_experiment(mapped_dataset(tmp_path, kspace, maps),
                           {"encoding": "smile", "multiband": 3, "sampling": sampling},
                           method="sense", maps="given", tikhonov=0, gfactor=BOTH)
    assert "g is infinite" in smslab("run", write_study(tmp_path, study), "-o", tmp_path).stderr
    results = Results(tmp_path)
    for point in (0, 1):
        g = results.array("gfactor", point=point)
        assert np.isposinf(g[..., 1:]).all() and np.isfinite(g[..., 0]).all() and g[0, 0, 0] > 0
        assert np.isfinite(results.array("image", point=point)).all()
    assert np.isposinf(results.table("gfactor")[["g_mean", "g_p95", "g_max"]].tolist()).all()
    smslab("export", tmp_path, "d/0/e/0/gfactor", tmp_path / "g.png")
    iterated = run(tmp_path, study, "--set", "experiments.e.iterations=20")
    assert np.isposinf(iterated.array("gfactor", point=1)[..., 1:]).all()
    del study["experiments"]["e"]["gfactor"]
    assert b"singular" in run(tmp_path, study, status=1).table("failures")["error"][0]


@pytest.mark.parametrize("gfactor", ["exact", {"replicas": 4}])
def test_blur_that_lowers_g_gets_a_warning(tmp_path, gfactor):
    study = one_experiment(PHANTOM, {"multiband": 1}, method="sense", gfactor=gfactor,
                           tikhonov={"sweep": [0.01, 0.25]})
    warnings = smslab("run", write_study(tmp_path, study), "-o", tmp_path).stderr
    assert "d/0/e/1" in warnings and "20 %" in warnings and "d/0/e/0" not in warnings


def test_replicas_are_the_same_bits_on_any_number_of_ranks(tmp_path):
    study = one_experiment(PHANTOM, {"encoding": "smile", "multiband": 2,
                                     "sampling": {"inplane_acceleration": 3}},
                           method={"sweep": ["sense", "grappa", "spirit"]},
                           gfactor={"replicas": 90}, leakage=True)
    study["experiments"]["h"] = {"acquisition": "a", "method": "hicu", "kernel": [3, 4],
                                 "iterations": 2, "gfactor": {"replicas": 5}}
    study["experiments"]["many"] = {"acquisition": "a", "method": "sense",
                                    "gfactor": {"replicas": 4200}}
    alone = bits(run(tmp_path, study))
    for ranks in (2, 5):
        assert bits(run(tmp_path, study, ranks=ranks)) == alone


@pytest.mark.parametrize("method", ["sense", "zero-filled"])
def test_a_hundred_thousand_replicas_take_no_more_memory(tmp_path, method):
    kspace, maps = plain.small_scan(6, 2, coils=3, lines=9, readout=5)
    study = write_study(tmp_path, one_experiment(
        mapped_dataset(tmp_path, kspace, maps), {"encoding": "caipi", "multiband": 2},
        method=method, gfactor="exact", **({"maps": "given"} if method == "sense" else {})))
    smslab("run", study, "-o", tmp_path)
    exact = Results(tmp_path).array("gfactor")
    few, many = (peak_memory("run", study, "-o", tmp_path, "--set",
                             f"experiments.e.gfactor={{replicas: {count}}}")
                 for count in (4096, 100000))
    assert many < few + 2
    assert_replicas_agree(Results(tmp_path).array("gfactor"), exact, 100000)


def test_regions(tmp_path):
    drawn = np.random.default_rng(1).random((4, 24, 26)) < 0.5
    np.save(tmp_path / "region.npy", drawn)
    regions = ["heart", {"readout": [3, 11], "phase": [8, 20]}, {"file": "region.npy"}]
    results = run(tmp_path, one_experiment(
        PHANTOM, {"encoding": "caipi", "multiband": 2}, method="sense", save="labels",
        gfactor={"region": {"sweep": regions}}))
    box = np.zeros_like(drawn)
    box[:, 8:21, 3:12] = True
    g = results.array("gfactor")
    heart = np.isin(results.array("labels")[:, 0], [1, 2, 3, 4])
    for point, inside in enumerate([heart, box, drawn]):
        np.testing.assert_allclose(results.table("gfactor", point=point)["g_region"],
                                   g.mean(axis=(1, 2), where=inside & (g > 0)), rtol=1e-5)


@pytest.mark.parametrize("method, encoding", [
    ("slice-grappa", "caipi"), ("split-slice-grappa", "caipi"), ("rock-spirit", "caipi"),
    ("ro-sense-grappa", "caipi"), ("sms-cookie", "caipi"), ("sms-spirit", "smile"),
    ("sense", "caipi"), ("grappa", "smile"), ("spirit", "smile"), ("zero-filled", "smile")])
def test_leakage_is_the_reconstruction_of_one_slice_alone(tmp_path, method, encoding):
    """Frame 0 calibrates. In each later frame one slice of a group is as in frame 1, and its
    partner is too faint to count."""
    kspace, _ = plain.small_scan(7, 4, frames=4, lines=20, readout=14)
    kspace[:, 2:] = kspace[:, 1:2]
    kspace[2:, 2] *= 1e-8
    kspace[:2, 3] *= 1e-8
    results = run(tmp_path, one_experiment(
        file_dataset(tmp_path, kspace),
        {"encoding": encoding, "multiband": 2, "sampling": {"inplane_acceleration": 2}},
        method=method, leakage={"frame": 1}))
    rows, maps = results.table("leakage"), results.array("leakage")
    assert sorted(rows[["source", "target"]].tolist()) == [(0, 2), (1, 3), (2, 0), (3, 1)]
    columns = ["source", "target", "leakage_max", "leakage_mean"]
    for source, target, most, mean in rows[columns].tolist():
        expected = 100 * results.array("image")[target, 2 + source // 2] \
            / plain.root_sum_of_squares(kspace[source, 1]).max()
        assert distance(maps[source, target // 2], expected) < 2e-3
        assert not maps[source, source // 2].any()
        np.testing.assert_allclose([most, mean], [expected.max(), expected.mean()], rtol=2e-3)


def test_point_spread_functions(tmp_path):
    results = run(tmp_path, one_experiment(
        {"phantom": {"matrix": [8, 15], "frames": 2, "coils": 2}},
        {"encoding": "smile", "multiband": 3, "sampling": {"pattern": "cava", "lines": 9}},
        save=["mask", "psf"]))
    expected = abs(plain.to_image(results.array("mask"), (-1,))) * np.sqrt(45) / 9
    np.testing.assert_allclose(results.array("psf"), expected, atol=1e-6)

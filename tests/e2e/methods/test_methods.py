"""Each method against its plain dense form, on small data of odd sizes."""
import numpy as np
import pytest

import plain
from harness import AXES, distance, file_dataset, one_experiment, run

METHODS = {"zero-filled": "smile", "grappa": "smile", "spirit": "smile", "hicu": "smile",
           "sense": "smile", "slice-grappa": "caipi", "split-slice-grappa": "caipi",
           "rock-spirit": "caipi", "ro-sense-grappa": "caipi", "sms-spirit": "caipi",
           "mb-spirit-grappa": "caipi", "sms-cookie": "caipi", "soft-subspace": "smile"}


def reconstruct(folder, kspace, acquisition, dataset=(), **experiment):
    acquisition = {"multiband": len(kspace), **acquisition}
    results = run(folder, one_experiment(file_dataset(folder, kspace, **dict(dataset)),
                                         acquisition, **experiment))
    return results, results.array("acquired")[0].astype(complex), results.array("mask") > 0


def lattice(step, **keys):
    return {"pattern": "uniform", "inplane_acceleration": step, "vary_over_frames": True, **keys}


@pytest.mark.parametrize("multiband, step, kernel, centre", [
    (1, 2, [5, 4], 0), (1, 3, [4, 3], 5), (2, 3, [3, 6], 0), (3, 4, [1, 2], 9)])
def test_grappa(tmp_path, multiband, step, kernel, centre):
    kspace, _ = plain.small_scan(1, multiband, frames=2, lines=19)
    results, acquired, masks = reconstruct(
        tmp_path, kspace, {"encoding": "smile", "sampling": lattice(step, centre_lines=centre),
                           "calibration": {"lines": 13}}, method="grappa", kernel=kernel,
        tikhonov=1e-3)
    shifts = plain.smile_shifts(multiband, multiband)
    calibration = plain.centre(plain.encode(kspace[:, 0], multiband, shifts), 13 * multiband)
    for frame, mask in enumerate(masks):
        full = plain.grappa(acquired[frame], mask, len(mask) // 2 + frame, calibration, kernel,
                            step, 1e-3)
        assert distance(results.array("kspace")[:, frame],
                        plain.decode(full, multiband, shifts)) < 1e-4


@pytest.mark.parametrize("method", ["slice-grappa", "split-slice-grappa"])
@pytest.mark.parametrize("multiband, step, kernels, centre", [
    (3, 1, [[5, 5], [5, 4]], 0), (3, 2, [[4, 2], [3, 3]], 0), (2, 2, [[3, 3], [5, 4]], 9),
    (2, 3, [[7, 4], [2, 2]], 0)])
def test_slice_grappa(tmp_path, method, multiband, step, kernels, centre):
    kspace, _ = plain.small_scan(2, multiband, frames=2, lines=23)
    results, acquired, masks = reconstruct(
        tmp_path, kspace, {"encoding": "caipi", "sampling": lattice(step, centre_lines=centre),
                           "calibration": {"lines": 14, "frame": 1}},
        method=method, kernel=kernels[0], inplane_kernel=kernels[1], tikhonov=0.01)
    shifts = np.arange(multiband) / multiband / (step if step == multiband else 1)
    for frame, mask in enumerate(masks):
        expected = plain.slice_grappa(
            acquired[frame], mask, len(mask) // 2 + frame, plain.centre(kspace[:, 1], 14), shifts,
            kernels, step, 0.01, method.startswith("split"))
        assert distance(results.array("kspace")[:, frame], expected) < 1e-4


@pytest.mark.parametrize("multiband, step, kernel, centre, readout", [
    (3, 2, [4, 4], 0, 13), (2, 1, [3, 2], 0, 13), (4, 3, [6, 3], 7, 12), (1, 2, [5, 4], 0, 9)])
def test_ro_sense_grappa(tmp_path, multiband, step, kernel, centre, readout):
    kspace, _ = plain.small_scan(10, multiband, frames=2, lines=19, readout=readout)
    results, acquired, masks = reconstruct(
        tmp_path, kspace, {"encoding": "caipi", "sampling": lattice(step, centre_lines=centre),
                           "calibration": {"lines": 14}}, method="ro-sense-grappa", kernel=kernel,
        tikhonov=1e-3)
    for frame, mask in enumerate(masks):
        expected = plain.ro_sense_grappa(
            acquired[frame], mask, len(mask) // 2 + frame, plain.centre(kspace[:, 0], 14),
            np.arange(multiband) / multiband, kernel, step, 1e-3)
        assert distance(results.array("kspace")[:, frame], expected) < 1e-4


@pytest.mark.parametrize("method, factor, sampling, weights", [
    ("sms-spirit", 1, {"pattern": "random", "lines": 7}, [1, 1e-3, 0]),
    ("sms-spirit", 2, {"pattern": "cava", "lines": 9}, [0.01, 0.02, 0]),
    ("mb-spirit-grappa", 1, lattice(2, centre_lines=3), [1e-3, 0, 1e-4]),
    ("sms-cookie", 1, lattice(1), [1, 0, 7.5e-3]), ("sms-cookie", 1, lattice(2), [2, 0.01, 0.1])])
def test_the_sms_spirit_family(tmp_path, method, factor, sampling, weights):
    kspace, _ = plain.small_scan(11, 3, frames=2, coils=4, lines=11, readout=5)
    kernels, shifts = [[3, 3], [3, 2]], [0, 0.3, -0.45]
    prior_keys = {} if method == "sms-spirit" else \
        {"prior_weight": weights[2], "slice_kernel": kernels[0], "inplane_kernel": kernels[1],
         "slice_tikhonov": 1e-3}
    results, acquired, masks = reconstruct(
        tmp_path, kspace, {"encoding": "caipi" if factor == 1 else "smile", "fov_factor": factor,
                           "shifts": shifts, "sampling": sampling, "calibration": {"lines": 9}},
        method=method, kernel=[3, 4], tolerance=1e-6, consistency_weight=weights[0],
        damping=weights[1], **prior_keys)
    calibration = plain.centre(kspace[:, 0], 9)
    for frame, mask in enumerate(masks):
        prior = np.zeros_like(kspace[:, 0]) if not prior_keys else plain.slice_grappa(
            acquired[frame], mask, len(mask) // 2 + frame, calibration, shifts, kernels,
            sampling["inplane_acceleration"], 1e-3, method == "sms-cookie")
        expected = np.linalg.solve(*plain.sms_spirit_equations(
            acquired[frame], mask, calibration, factor, shifts, [3, 4], 1e-2, weights, prior
        )).reshape(prior.shape)
        assert distance(results.array("kspace")[:, frame], expected) < 5e-4
    assert results.table("convergence")["converged"].all()
    assert 0 < results.table("convergence")["residual"].max() <= 1e-6


@pytest.mark.parametrize("factor, sampling, kernel, epsilon, weights", [
    (1, lattice(2), [3, 4], 1e-2, [0.1, 1e-3, 0]),
    (1, {"pattern": "random", "lines": 7}, [2, 5], 1e-3, [2, 1e-4, 0]),
    (2, {"pattern": "cava", "lines": 9}, [3, 3], 0.2, [0.01, 0.02, 0])])
def test_soft_subspace(tmp_path, factor, sampling, kernel, epsilon, weights):
    kspace, _ = plain.small_scan(13, 3, frames=2, coils=4, lines=11, readout=5)
    shifts, empty = [0, 0.3, -0.45], np.zeros_like(kspace[:, 0])
    results, acquired, masks = reconstruct(
        tmp_path, kspace, {"encoding": "caipi" if factor == 1 else "smile", "fov_factor": factor,
                           "shifts": shifts, "sampling": sampling, "calibration": {"lines": 9}},
        method="soft-subspace", kernel=kernel, tolerance=1e-6, epsilon=epsilon, weight=weights[0],
        damping=weights[1])
    for frame, mask in enumerate(masks):
        expected = np.linalg.solve(*plain.slice_equations(
            acquired[frame], mask, plain.centre(kspace[:, 0], 9), factor, shifts,
            lambda block: plain.soft_penalty(empty.shape[1:], block, kernel, epsilon), weights,
            empty)).reshape(empty.shape)
        assert distance(results.array("kspace")[:, frame], expected) < 5e-4


def test_plain_cg_reaches_the_same_solution_in_many_more_steps(tmp_path):
    kspace, _ = plain.small_scan(12, 3, lines=21)
    results, _, _ = reconstruct(
        tmp_path, kspace, {"encoding": "caipi", "sampling": lattice(2, centre_lines=5)},
        method="sms-cookie", prior_weight=7.5e-3, tolerance=1e-6,
        solver={"sweep": ["preconditioned", "cg"]})
    assert distance(results.array("kspace", point=1), results.array("kspace")) < 1e-3
    few, many = (results.table("convergence", point=point)["iterations"].max() for point in (0, 1))
    assert 2 * few < many


@pytest.mark.parametrize("step, centre, lines", [(2, 0, 20), (2, 7, 20), (3, 8, 21), (4, 9, 24)])
def test_the_preconditioner_is_exact_on_a_lattice(tmp_path, step, centre, lines):
    kspace, _ = plain.small_scan(12, 3, lines=lines)
    results, _, _ = reconstruct(
        tmp_path, kspace, {"encoding": "caipi", "sampling": lattice(step, centre_lines=centre)},
        method="sms-cookie")
    assert set(results.table("convergence")["iterations"]) == {1}


CONVERGED = {"tikhonov": 0.02, "damping": 0.003, "tolerance": 1e-6, "iterations": 2000}


@pytest.mark.parametrize("multiband, kernel, source", [
    (1, [4, 3], "separate"), (3, [3, 7], "separate"), (2, [3, 4], "centre")])
def test_spirit(tmp_path, multiband, kernel, source):
    kspace, _ = plain.small_scan(3, multiband, frames=2, coils=4, lines=11, readout=7)
    sampling = {"pattern": "random", "lines": 7 * multiband, "centre_lines": 5 * multiband}
    results, acquired, masks = reconstruct(
        tmp_path, kspace, {"encoding": "smile", "sampling": sampling,
                           "calibration": {"source": source, "lines": 5}},
        method="spirit", kernel=kernel, **CONVERGED)
    shifts = plain.smile_shifts(multiband, multiband)
    whole = plain.encode(kspace[:, 0], multiband, shifts) if source == "separate" \
        else acquired.mean(axis=0)
    for frame, mask in enumerate(masks):
        full = plain.spirit(acquired[frame], mask[:, None], plain.centre(whole, 5 * multiband),
                            kernel, 0.02, 0.003)
        assert distance(results.array("kspace")[:, frame],
                        plain.decode(full, multiband, shifts)) < 1e-3


@pytest.mark.parametrize("multiband, kernel, sampling", [
    (3, [7, 3], lattice(2)), (2, [6, 4], {"pattern": "cava", "lines": 8}), (3, [5, 5], lattice(1))])
def test_rock_spirit(tmp_path, multiband, kernel, sampling):
    kspace, _ = plain.small_scan(4, multiband, frames=2, coils=4, lines=11, readout=7)
    results, acquired, masks = reconstruct(
        tmp_path, kspace, {"encoding": "caipi", "sampling": sampling, "calibration": {"lines": 9}},
        method="rock-spirit", kernel=kernel, **CONVERGED)
    for frame, mask in enumerate(masks):
        expected = plain.rock_spirit(acquired[frame], mask, plain.centre(kspace[:, 0], 9),
                                     np.arange(multiband) / multiband, kernel, 0.02, 0.003)
        assert distance(results.array("kspace")[:, frame], expected) < 1e-3


@pytest.mark.parametrize("solver, tikhonov", [("direct", 1e-2), ("direct", 1e-6), ("cg", 1e-2)])
@pytest.mark.parametrize("encoding, factor, shifts, sampling", [
    ("caipi", 1, [0, 1 / 3, 2 / 3], {"inplane_acceleration": 2}),
    ("caipi", 1, [0, 0.25], lattice(2)),
    ("smile", 3, [-1, 0, 1], {"pattern": "cava", "lines": 11}),
    ("smile", 3, [-1, 0, 1], {"inplane_acceleration": 3}),
    ("smile", 5, plain.smile_shifts(6, 5), {"pattern": "poisson", "lines": 21})])
def test_sense(tmp_path, solver, tikhonov, encoding, factor, shifts, sampling):
    kspace, maps = plain.small_scan(5, len(shifts), frames=3, lines=9, readout=5)
    maps[:, :, :2, 1:] = 0
    np.save(tmp_path / "maps.npy", 7 * maps)
    results, acquired, masks = reconstruct(
        tmp_path, kspace,
        {"encoding": encoding, "fov_factor": factor, "shifts": list(shifts), "sampling": sampling},
        {"coil_maps": {"file": "maps.npy", "axes": AXES[:1] + AXES[2:]}},
        method="sense", maps="given", solver=solver, tikhonov=tikhonov, tolerance=1e-6)
    assert distance(results.array("maps"), maps) < 1e-6
    assert results.table("summary")["oracle"].all() and results.table("metrics")["oracle"].all()
    for frame, mask in enumerate(masks):
        expected = plain.sense(acquired[frame], mask, maps, factor, shifts, tikhonov)
        assert distance(results.array("kspace")[:, frame], expected) < 2e-3


@pytest.mark.parametrize("source, kernel", [("separate", [4, 5]), ("centre", [4, 8])])
def test_espirit(tmp_path, source, kernel):
    kspace, _ = plain.small_scan(6, 2, lines=21, readout=17)
    results, acquired, _ = reconstruct(
        tmp_path, kspace, {"encoding": "smile", "calibration": {"source": source, "lines": 15}},
        method="sense", maps_kernel=kernel, maps_threshold=0.05, maps_crop=0.9)
    places = plain.offsets(21) / 21
    for index, maps in enumerate(results.array("maps")):
        values, expected = (
            plain.espirit(plain.centre(kspace[index, 0], 15), kernel, 0.05, places, 17)
            if source == "separate" else
            plain.espirit(plain.centre(acquired[0], 30), kernel, 0.05, (places + index - 0.5) / 2,
                          17))
        agreement = abs((maps.conj() * expected).sum(axis=0))
        assert (values > 0.901).sum() > 150
        assert np.quantile(agreement[values > 0.901], 0.02) > 0.999
        assert not agreement[values < 0.899].any()


@pytest.mark.parametrize("damping", [0, 3e-3])
@pytest.mark.parametrize("multiband, kernel, rank, sampling", [
    (1, [4, 3], 20, {"pattern": "list", "indices": [0, 1, 3, 4, 6, 7, 8, 9, 11, 12, 14, 16]}),
    (2, [3, 6], 30, {"pattern": "poisson", "inplane_acceleration": 1.6, "centre_lines": 3})])
def test_hicu_reaches_the_solution_of_the_valid_form(tmp_path, multiband, kernel, rank, sampling,
                                                     damping):
    kspace, _ = plain.small_scan(7, multiband, lines=17)
    results, acquired, masks = reconstruct(
        tmp_path, kspace, {"encoding": "smile", "sampling": sampling, "calibration": {"lines": 11}},
        method="hicu", kernel=kernel, rank=rank, damping=damping, tolerance=1e-6, iterations=3000,
        start={"sweep": ["calibration", "centre"]})
    shifts = plain.smile_shifts(multiband, multiband)
    calibration = plain.centre(plain.encode(kspace[:, 0], multiband, shifts), 11 * multiband)
    full = plain.hicu(acquired[0], masks[0], calibration, kernel, rank, damping, 1e-7)
    expected = plain.decode(full, multiband, shifts)
    assert plain.ser(kspace[:, 0], expected) > 15
    for point in (0, 1):
        assert distance(results.array("kspace", point=point)[:, 0], expected) < 2e-3
    assert set(results.table("convergence")["model_rank"]) == {rank}


@pytest.mark.parametrize("method", METHODS)
def test_defaults_work_at_any_scale_and_with_a_dead_channel(tmp_path, method):
    kspace, _ = plain.small_scan(8, 2, coils=7, lines=33, readout=27)
    kspace[:, :, 2] = 0
    step = 3 if METHODS[method] == "smile" else 2
    study = one_experiment({}, {"encoding": METHODS[method], "multiband": 2,
                                "sampling": {"inplane_acceleration": step}},
                           method={"sweep": [method, "zero-filled"]})
    study["datasets"] = {f"{scale}": file_dataset(tmp_path, kspace * scale, f"{scale}.npy")
                         for scale in (1, 1e-7, 1e7)}
    results = run(tmp_path, study)
    own, baseline = (results.table("summary", point=point) for point in (0, 1))
    assert np.ptp(own["ser_db_mean"]) < 0.02 and np.ptp(own["ssim_mean"]) < 1e-3
    assert method == "zero-filled" or own["ser_db_mean"][0] > baseline["ser_db_mean"][0] + 6


@pytest.mark.parametrize("method", METHODS)
def test_a_method_sees_only_acquired_and_calibration_lines(tmp_path, method):
    kspace, _ = plain.small_scan(9, 1, lines=31)
    acquisition = {"sampling": {"inplane_acceleration": 2}, "calibration": {"lines": 13}}
    first, _, masks = reconstruct(tmp_path, kspace, acquisition, method=method)
    hidden = ~masks[0] & (abs(plain.offsets(31)) > 6)
    kspace[..., hidden, :] *= -2
    second, _, _ = reconstruct(tmp_path, kspace, acquisition, method=method)
    assert distance(second.array("kspace"), first.array("kspace")) < 1e-3
    assert abs(first.ser() - second.ser()) > 0.5

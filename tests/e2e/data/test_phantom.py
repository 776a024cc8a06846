import numpy as np
import pytest

import plain
from harness import distance, one_experiment, run

MYOCARDIUM, LEFT_BLOOD, RIGHT_BLOOD = 1, 2, 3
SAVED = ["reference", "kspace", "labels", "maps"]


def phantom(folder, dataset=(), experiment=(), **settings):
    settings = {"matrix": [64, 72], "slices": 3, "coils": 8, "snr": 1e12, **settings}
    return run(folder, one_experiment({"phantom": settings, **dict(dataset)}, {"multiband": 1},
                                      save=SAVED, **dict(experiment)))


def test_contrast_passes_from_right_to_left_to_the_myocardium(tmp_path):
    results = phantom(tmp_path, frames=20, slices=1)
    images, labels = results.array("reference")[0], results.array("labels")[0, 0]
    curves = [images[:, labels == tissue].mean(axis=1)
              for tissue in (RIGHT_BLOOD, LEFT_BLOOD, MYOCARDIUM)]
    peaks = [np.argmax(curve) for curve in curves]
    assert peaks[0] < peaks[1] < peaks[2]
    assert all(curve.max() > 2 * curve[0] for curve in curves)


def test_slices_narrow_to_the_apex_and_subjects_differ(tmp_path):
    results = phantom(tmp_path, {"subjects": 2})
    areas = (results.array("labels") == LEFT_BLOOD).sum(axis=(1, 2, 3))
    assert areas[0] > areas[1] > areas[2] > 0
    assert distance(results.array("reference", subject=1), results.array("reference")) > 0.2


@pytest.mark.parametrize("breathing", [False, True])
def test_only_breathing_moves_the_heart(tmp_path, breathing):
    labels = phantom(tmp_path, frames=5, slices=1, breathing=breathing).array("labels")[0]
    assert (labels != labels[0]).any() == breathing


def test_signal_and_noise_have_the_stated_size_and_compress_alike(tmp_path):
    def coil_images(virtual_coils, snr):
        results = phantom(tmp_path, {"virtual_coils": virtual_coils}, snr=snr, coils=20, slices=1,
                          matrix=[128, 128])
        images = plain.to_image(results.array("kspace"))[0, 0]
        return images.reshape(len(images), -1), results.array("labels").ravel()

    def covariance(noise):
        return noise @ noise.conj().T / noise.shape[1] * 1000 ** 2

    truth, labels = coil_images(None, 1e12)
    assert np.linalg.norm(truth, axis=0)[labels > 0].mean() == pytest.approx(1, rel=0.05)
    between_coils = covariance(coil_images(None, 1000)[0] - truth)
    assert np.trace(between_coils).real / 20 == pytest.approx(1, rel=0.02)
    assert 0.1 < abs(np.diag(between_coils, 3)).mean() < 0.3  # neighbours in a ring

    compressed, _ = coil_images(6, 1000)
    mixing = compressed @ np.linalg.pinv(truth)
    assert distance(covariance(compressed - mixing @ truth),
                    mixing @ between_coils @ mixing.conj().T) < 0.04


def test_selection_keeps_each_slice_and_frame_as_it_is(tmp_path):
    whole = phantom(tmp_path, frames=3, snr=10).array("kspace")
    part = phantom(tmp_path, {"slices": [2, 0], "frames": [1]}, frames=3, snr=10).array("kspace")
    assert (part == whole[[2, 0]][:, [1]]).all()


def test_true_maps_fit_the_data_but_are_not_its_exact_model(tmp_path):
    results = phantom(tmp_path, {"virtual_coils": 6},
                      {"method": "sense", "maps": "given", "tikhonov": 1e-6})
    assert 25 < results.ser() < 60


@pytest.mark.parametrize("snr", [10, 1e6])
def test_espirit_maps_cover_the_body_and_have_a_smooth_phase(tmp_path, snr):
    results = phantom(tmp_path, {"virtual_coils": 9}, {"method": "sense"}, coils=24, snr=snr,
                      matrix=[128, 128])
    maps, body = results.array("maps"), results.array("labels")[:, 0] > 0
    assert np.linalg.norm(maps, axis=1)[body] == pytest.approx(1, abs=1e-5)
    assert not maps[..., 0, 0].any()
    steps = np.linalg.norm(np.diff(maps, axis=2), axis=1)[body[:, 1:] & body[:, :-1]]
    assert np.quantile(steps, 0.99) < 0.35

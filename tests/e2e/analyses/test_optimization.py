"""The genetic and exchange searches."""
import itertools
import json

import numpy as np
import pytest

import plain
from harness import Results, bits, mapped_dataset, one_experiment, run, smslab, write_study

ALGORITHMS = [{"algorithm": "genetic", "population": 16, "generations": 12},
              {"algorithm": "exchange"}]
PHANTOMS = {"phantom": {"matrix": [22, 20], "slices": 2, "coils": 6}, "subjects": 3}
SMILE = {"encoding": "smile", "multiband": 2, "sampling": {"pattern": "random", "lines": 11}}


def search(dataset, acquisition, **keys):
    return {"datasets": {"d": dataset}, "acquisitions": {"a": acquisition},
            "optimizations": {"e": {"acquisition": "a", "maps": "given", **keys}}}


def pooled(maps):
    return np.mean(np.concatenate([g[g > 0] for g in maps]), dtype=float)


def test_the_genetic_search_finds_the_best_of_a_space_that_it_can_exhaust(tmp_path):
    kspace, maps = plain.small_scan(1, 1, coils=4, lines=9, readout=5)
    results = run(tmp_path, search(mapped_dataset(tmp_path, kspace, maps),
                                   {"multiband": 1, "sampling": {"lines": 4}}, max_blur=1))
    means = [plain.sense_gfactor(np.isin(range(9), lines), maps, 1, [0], 1e-4, np.eye(4)).mean()
             for lines in itertools.combinations(range(9), 4)]
    last = results.table("optimization")[-1]
    assert last["g_best"] == pytest.approx(min(means), rel=1e-4)
    assert 0.9 * len(means) <= last["designs"] <= len(means)  # so none came twice


@pytest.mark.parametrize("keys", [*ALGORITHMS, {**ALGORITHMS[0], "gfactor": {"replicas": 64}}])
def test_a_search_betters_its_seeds_and_reports_the_map_that_it_saves(tmp_path, keys):
    acquisition = {**SMILE, "sampling": {"pattern": "cava", "lines": 12, "centre_lines": 2}}
    study = search({**PHANTOMS, "subjects": 1}, acquisition, screening_columns=8, **keys)
    results = run(tmp_path, study)
    history, mask = results.table("optimization"), results.array("mask")
    assert list(history["generation"]) == list(range(keys.get("generations", 5)))
    assert (np.diff(history["g_best"]) <= 0).all() and history["g_best"][-1] < history["g_best"][0]
    assert history["g_best"][-1] == pytest.approx(pooled([results.array("gfactor")]), rel=1e-5)
    assert mask.sum() == 12 and mask[0, 19:21].all() and results.array("psf")[0, 20] == 1

    # Another study reads the mask where it lies.
    for pattern in ("file", "uniform", "cava"):
        sampling = {**acquisition["sampling"], "pattern": pattern} if pattern != "file" else \
            {"pattern": "file", "file": "out/results.h5", "variable": "arrays/d/0/e/0/mask"}
        other = run(tmp_path, one_experiment(
            study["datasets"]["d"], {**acquisition, "sampling": sampling}, method="sense",
            maps="given", tikhonov=1e-4, gfactor=keys.get("gfactor", "exact")), out=pattern)
        if pattern == "file":
            assert np.array_equal(other.array("gfactor"), results.array("gfactor"))
            assert other.ser() == results.ser()
        else:
            assert pooled([other.array("gfactor")]) > history["g_best"][-1]


@pytest.mark.parametrize("keys", ALGORITHMS)
def test_one_mask_for_several_subjects_within_a_region_with_its_shifts(tmp_path, keys):
    study = search(PHANTOMS, {**SMILE, "fov_factor": 1, "shifts": [0, 0]}, subjects=[0, 2],
                   region={"readout": [6, 15], "phase": [4, 12]}, choose_shifts=True,
                   save=["maps"], **keys)
    results = run(tmp_path, study)
    history = results.table("optimization")
    assert set(history["subject"]) == {-1}
    assert history["g_best"][-1] == pytest.approx(
        pooled([results.array("gfactor", subject=i)[:, 4:13, 6:16] for i in (0, 2)]), rel=1e-5)
    assert len({results.array("mask", subject=i).tobytes() for i in range(3)}) == 1
    shifts = json.loads(results.table("settings")["shifts"][1])
    assert shifts[0] == 0 and shifts[1] != 0
    assert list(results.table("gfactor", slice=0)["held_out"]) == [0, 1, 0]
    assert set(results.table("metrics")["subject"]) == {1}
    assert results.table("gfactor_summary")[["held_out", "count"]].tolist() == [(0, 4), (1, 2)]

    sampling = {"pattern": "list", "indices": np.flatnonzero(results.array("mask")).tolist()}
    again = run(tmp_path, one_experiment(
        PHANTOMS, {**SMILE, "fov_factor": 1, "shifts": shifts, "sampling": sampling},
        method="sense", maps="given", tikhonov=1e-4, gfactor="exact"), out="again")
    assert np.array_equal(again.array("gfactor", subject=1), results.array("gfactor", subject=1))


def test_a_search_does_not_depend_on_the_number_of_ranks(tmp_path):
    study = search({**PHANTOMS, "slices": [0, 1], "subjects": 2},
                   {**SMILE, "sampling": {"net_acceleration": {"sweep": {"from": 3, "to": 4}}}},
                   maps="espirit", population=6, generations=3, choose_shifts=True,
                   algorithm={"sweep": ["genetic", "exchange"]},
                   subjects={"sweep": ["each", "all"]})
    study["optimizations"]["noisy"] = {"acquisition": "a", "population": 5, "generations": 2,
                                       "subjects": [1], "gfactor": {"replicas": 16}}
    alone = run(tmp_path, study)
    assert [alone.array("mask", point=point).sum() for point in (0, 4)] == [13, 10]
    for ranks in (2, 5):
        assert bits(run(tmp_path, study, ranks=ranks)) == bits(alone)


@pytest.mark.parametrize("keys", ALGORITHMS)
def test_a_search_cannot_win_by_blurring(tmp_path, keys):
    results = run(tmp_path, search({**PHANTOMS, "subjects": 1}, SMILE, tikhonov=0.05,
                                   max_blur={"sweep": [None, 1]}, **keys))
    guarded, free = (results.table("optimization", point=point)[-1] for point in (0, 1))
    assert free["g_best"] < guarded["g_best"] and free["blur"] > guarded["blur"]
    assert guarded["blur"] < 1.15 * results.table("optimization", point=0)["blur"][0]


@pytest.mark.parametrize("keys", ALGORITHMS)
def test_a_search_among_singular_masks_says_so(tmp_path, keys):
    study = search({**PHANTOMS, "subjects": 1}, {**SMILE, "sampling": {"lines": 2}},
                   tikhonov=0, **keys)
    assert "g is infinite" in smslab("run", write_study(tmp_path, study), "-o", tmp_path).stderr
    history = Results(tmp_path).table("optimization")
    assert np.isposinf(history[["g_best", "g_median"]].tolist()).all()


@pytest.mark.parametrize("ranks", [None, 3])
def test_a_search_that_fails_leaves_the_rest(tmp_path, ranks):
    study = search(PHANTOMS, SMILE, generations=2, subjects="all",
                   region={"sweep": [{"readout": [0, 0], "phase": [0, 0]}, "heart"]})
    results = run(tmp_path, study, status=1, ranks=ranks)
    assert list(results.table("failures")["point"]) == [0, 0, 0]
    assert b"no pixel of the object" in results.table("failures")["error"][0]
    assert set(results.table("gfactor")["point"]) == {1}

"""Ranges, the work that points share, and tuning."""
import json

import numpy as np
import pytest

import plain
from harness import Results, bits, file_dataset, one_experiment, run, smslab, write_study

PHANTOM = {"phantom": {"matrix": [26, 24], "slices": 2, "coils": 6}}
CAIPI = {"encoding": "caipi", "multiband": 2, "sampling": {"inplane_acceleration": 2}}
SMILE = {"encoding": "smile", "multiband": 2, "sampling": {"inplane_acceleration": 3}}


@pytest.mark.parametrize("key, sweep, values", [
    ("tikhonov", {"from": 3, "to": 5}, [3, 4, 5]),
    ("tikhonov", {"from": 0.3, "to": 0, "step": -0.1}, [0.3, 0.2, 0.1, 0]),
    ("tikhonov", {"from": 0.1, "to": 0.75, "step": 0.3}, [0.1, 0.4, 0.7]),
    ("tikhonov", {"from": 1e-5, "to": 1e-2, "factor": 10}, [1e-5, 1e-4, 1e-3, 1e-2]),
    ("tikhonov", {"from": 1e-3, "to": 10, "count": 3, "scale": "log"}, [1e-3, 0.1, 10]),
    ("tikhonov", {"from": 1, "to": 2, "count": 3}, [1, 1.5, 2]),
    ("kernel", {"from": [3, 2], "to": [7, 6], "step": 2}, [[3, 2], [5, 4], [7, 6]]),
    ("kernel", {"from": [3, 2], "to": [3, 4]}, [[3, 2], [3, 3], [3, 4]]),
    ("kernel", {"from": [1, 2], "to": [7, 4], "step": [3, 1]}, [[1, 2], [4, 3], [7, 4]])])
def test_a_range_is_the_list_of_its_values(tmp_path, key, sweep, values):
    study = one_experiment(PHANTOM, SMILE, method="grappa", save=[], **{key: {"sweep": sweep}})
    points = run(tmp_path, study).table("points")
    assert [json.loads(text)[key] for text in points["parameters"]] == values


@pytest.mark.parametrize("acquisition, varied, experiment", [
    (CAIPI, {"shifts": [[0, 0.25], [0, 0.3]]},
     {"method": ["slice-grappa", "split-slice-grappa"], "kernel": [[3, 3], [3, 4]],
      "tikhonov": [1e-3, 1e-2]}),
    (CAIPI, {"shifts": [[0, 0.25], [0, 0.3]]},
     {"method": ["rock-spirit"], "tikhonov": [1e-3, 1e-2], "damping": [1e-3, 1e-2]}),
    (SMILE, {"sampling": [{"inplane_acceleration": 2}, {"inplane_acceleration": 3}]},
     {"method": ["grappa", "spirit"], "kernel": [[3, 4], [4, 3]]}),
    ({**SMILE, "calibration": {"source": "centre"}, "sampling": {"lines": 40, "centre_lines": 28}},
     {"shifts": [[-0.5, 0.5], [-0.3, 0.7]]}, {"method": ["sense"], "maps_threshold": [0.02, 0.1]}),
    (SMILE, {"calibration": [{"lines": 16}, {"lines": 20}]},
     {"method": ["hicu"], "iterations": [2], "kernel": [[3, 4]], "rank": [14, 18]}),
    (SMILE, {"calibration": [{"lines": 16}, {"lines": 20}]},
     {"method": ["hicu"], "kernel": [[3, 4], [4, 3]], "damping": [1e-3, 1e-2]})])
def test_a_point_of_a_sweep_is_the_same_bits_as_that_point_alone(tmp_path, acquisition, varied,
                                                                 experiment):
    def swept(lists):
        return {key: {"sweep": values} for key, values in lists.items()}

    together = run(tmp_path, one_experiment(PHANTOM, {**acquisition, **swept(varied)},
                                            **swept(experiment)))
    seen = set()
    for point, text in enumerate(together.table("points")["parameters"]):
        chosen = json.loads(text)
        alone = run(tmp_path, one_experiment(
            PHANTOM, {**acquisition, **{key: chosen.pop(key) for key in varied}}, **chosen))
        assert np.array_equal(alone.array("kspace"), together.array("kspace", point=point))
        seen.add(alone.array("kspace").tobytes())
    assert len(seen) == len(together.table("points"))


def tuned_study(tikhonovs, **tuning):
    return one_experiment(
        {**PHANTOM, "subjects": 4},
        {**SMILE, "sampling": {"pattern": "cava", "lines": {"sweep": [14, 30]}}}, method="sense",
        tikhonov={"sweep": tikhonovs}, gfactor={"replicas": 20},
        **({"tuning": {"subjects": [0, 2], **tuning}} if tuning else {}))


@pytest.mark.parametrize("metric, pick", [("ser_db", np.argmax), ("nrmse", np.argmin)])
def test_tuning_chooses_on_some_subjects_and_scores_the_others(tmp_path, metric, pick):
    tikhonovs = [1e-6, 1e-3, 1e-2, 3e-2, 0.1, 5]
    everything = run(tmp_path, tuned_study(tikhonovs))
    tuned = run(tmp_path, tuned_study(tikhonovs, metric=metric))
    rows = everything.table("metrics")
    tried = rows[np.isin(rows["subject"], [0, 2])]
    scores = np.array([tried[tried["point"] == point][metric].mean() for point in range(12)])
    best = pick(scores.reshape(2, 6), axis=1) + [0, 6]  # one for each acceleration
    record = tuned.table("tuning")
    np.testing.assert_allclose(record["score"], scores, rtol=1e-12)
    assert list(np.flatnonzero(record["chosen"])) == list(best) and not record["on_edge"].any()
    scored = np.isin(rows["subject"], [1, 3]) & np.isin(rows["point"], best)
    assert tuned.table("metrics").tolist() == rows[scored].tolist()
    assert tuned.table("summary")[["point", "count"]].tolist() == [(point, 4) for point in best]
    assert {tuple(name.split("/")[2:5:2]) for name in tuned.data if name.startswith("arrays")} \
        == {(subject, str(point)) for subject in "13" for point in best}
    assert len(tuned.table("timing")) == 2 * 12 + 2 * 2 and tuned.table("gfactor")["held_out"].all()
    assert bits(run(tmp_path, tuned_study(tikhonovs, metric=metric), ranks=3)) == bits(tuned)


def test_tuning_over_an_acquisition_and_its_edge(tmp_path):
    study = write_study(tmp_path, tuned_study([1, 2, 3], over=["tikhonov", "sampling.lines"]))
    warnings = smslab("run", study, "-o", tmp_path).stderr
    assert "edge of the sweep" in warnings
    assert Results(tmp_path).table("tuning", chosen=1)[["point", "on_edge"]].tolist() == [(3, 1)]


def test_a_point_that_fails_in_tuning_is_not_chosen(tmp_path):
    names = [file_dataset(tmp_path, plain.small_scan(seed, 1)[0], f"{seed}.npy") for seed in (1, 2)]
    study = one_experiment({**names[0], "file": ["1.npy", "2.npy"]},
                           {"multiband": 1, "sampling": {"lines": 2}}, method="sense",
                           tikhonov={"sweep": [0, 0.1]}, tuning={"subjects": [0]})
    results = run(tmp_path, study, status=1)
    assert list(results.table("tuning")["chosen"]) == [0, 1] and len(results.table("metrics")) == 1
    results = run(tmp_path, study, "--set", "experiments.e.tikhonov={sweep: [0, 0]}",
                  status=1, ranks=2)
    assert b"no point has a tuning score" in results.table("failures", subject=1)["error"][0]

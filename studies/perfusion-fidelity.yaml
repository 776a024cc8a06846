# What sharing over time does to signal-time curves: breath-held and free-breathing, with and without
# a defect. All four datasets are the same subjects.
name: perfusion-fidelity
seed: 1

templates:
  phantom: &phantom {kind: perfusion, matrix: [128, 128], slices: 3, frames: 40, coils: 24, snr: 25, seed: 1}
  subjects: &subjects {subjects: 1, virtual_coils: 9}
  scan: &scan {acquisition: smile, method: sense, region: heart}

datasets:
  held: {<<: *subjects, phantom: *phantom}
  held-defect: {<<: *subjects, phantom: {<<: *phantom, defect: true}}
  breathing: {<<: *subjects, phantom: {<<: *phantom, breathing: true}}
  breathing-defect: {<<: *subjects, phantom: {<<: *phantom, breathing: true, defect: true}}

acquisitions:
  smile:
    encoding: smile
    multiband: 3
    noise: prospective
    sampling: {pattern: cava, net_acceleration: 6}
    calibration: {source: separate, contrast: proton-density}

experiments:
  per-frame: {<<: *scan, curves: true}
  regularized: {<<: *scan, regularizer: {sweep: [swt, llr, lost]}, curves: {against: per-frame}}

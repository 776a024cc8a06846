# The SMILE paper's prospective protocol at multiband 3 and net acceleration 8: 72 CAVA lines in each
# frame, and no calibration scan. Include this in a study that has phantoms of 192 lines and 3 slices.
acquisitions:
  smile:
    encoding: smile
    multiband: 3
    fov_factor: 3
    noise: prospective
    sampling: {pattern: cava, lines: 72}
    calibration: {source: time-average, lines: 32}

templates:
  temporal: &temporal {acquisition: smile, regularizer: swt, curves: {against: hicu-2d}}

experiments:
  hicu-2d: {acquisition: smile, method: hicu, curves: true}
  hicu-2dt-swt: {<<: *temporal, method: hicu, temporal_kernel: 3, save: [image, reference, mask]}
  sense-swt: {<<: *temporal, method: sense}

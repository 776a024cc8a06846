# The SMS-COOKIE paper's comparison (Demirel et al. 2023), with its kernels, weights, centre and
# calibration. Include this in a study that has T1 datasets of 3 slices.
acquisitions:
  caipi:
    encoding: caipi
    multiband: 3
    sampling: {pattern: uniform, inplane_acceleration: 2, centre_lines: 24}
    calibration: {source: separate, lines: 64}

templates:
  linear: &linear {acquisition: caipi, t1: true, leakage: true, gfactor: {replicas: 256}}
  cookie: &cookie
    method: sms-cookie
    kernel: [7, 7]
    slice_kernel: [5, 5]
    inplane_kernel: [5, 4]
    prior_weight: 7.5e-3

experiments:
  ro-sense-grappa: {<<: *linear, method: ro-sense-grappa, kernel: [6, 6]}
  split-slice-grappa:
    {<<: *linear, method: split-slice-grappa, kernel: [5, 5], inplane_kernel: [5, 4]}
  sms-cookie: {<<: [*linear, *cookie]}
  sms-cookie-llr:
    <<: *cookie
    acquisition: caipi
    t1: true
    regularizer: {kind: llr, block: 8, threshold: 0.08}    # a third of it on a prospective scan

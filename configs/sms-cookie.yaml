# The SMS-COOKIE paper's comparison of linear methods (Demirel et al. 2023), with its kernels, weight,
# centre and calibration. Include this in a study that has T1 datasets of 3 slices.
acquisitions:
  caipi:
    encoding: caipi
    multiband: 3
    sampling: {pattern: uniform, inplane_acceleration: 2, centre_lines: 24}
    calibration: {source: separate, lines: 64}

templates:
  analysed: &analysed {acquisition: caipi, t1: true, leakage: true, gfactor: {replicas: 256}}

experiments:
  ro-sense-grappa: {<<: *analysed, method: ro-sense-grappa, kernel: [6, 6]}
  split-slice-grappa:
    {<<: *analysed, method: split-slice-grappa, kernel: [5, 5], inplane_kernel: [5, 4]}
  sms-cookie:
    <<: *analysed
    method: sms-cookie
    kernel: [7, 7]
    slice_kernel: [5, 5]
    inplane_kernel: [5, 4]
    prior_weight: 7.5e-3

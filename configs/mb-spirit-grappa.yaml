# The MB-SPIRiT/GRAPPA paper's comparison (Demirel et al. 2019), with its kernels, weights and
# calibration. Include this in a study that has T1 datasets of 3 slices.
acquisitions:
  caipi:
    encoding: caipi
    multiband: 3
    sampling: {pattern: uniform, inplane_acceleration: 2}
    calibration: {source: separate, lines: 64}

templates:
  scan: &scan {acquisition: caipi, t1: true}
  proposed: &proposed
    method: mb-spirit-grappa
    kernel: [7, 7]
    slice_kernel: [5, 5]
    consistency_weight: 1e-3
    prior_weight: 1e-4

experiments:
  slice-grappa: {<<: *scan, method: slice-grappa, kernel: [5, 5], leakage: true}
  sms-spirit: {<<: *scan, method: sms-spirit, kernel: [7, 7], consistency_weight: 1e-3, leakage: true}
  mb-spirit-grappa: {<<: [*scan, *proposed], leakage: true}
  mb-spirit-grappa-llr: {<<: [*scan, *proposed], regularizer: {kind: llr, block: 8, threshold: 0.04}}

# Perfusion at multiband 3, in-plane acceleration 4 and partial Fourier 6/8 (Demirel et al., outer
# volume suppression), with and without the slabs. Include this in a study that has phantoms of 9 slices.
#
# The paper gives LOST's weight, which is 2 penalty threshold: 2.5e-6, and 1e-7 for SMS-SPIRiT.
acquisitions:
  caipi:
    encoding: caipi
    multiband: 3
    noise: prospective
    sampling: {pattern: uniform, inplane_acceleration: 4, partial_fourier: 6/8}
    calibration: {source: separate, lines: 64, contrast: proton-density}
    suppression:                # 150 mm slabs in a 360 mm FOV, around the phantom's heart
      sweep: [false, {thickness: 150/360, time_bandwidth: 8, peak_shift: 0.15, gap: 0.36, centre: -0.06}]

templates:
  scan: &scan {acquisition: caipi, region: heart, curves: true, partial_fourier: pocs}
  spirit: &spirit {kernel: [7, 7], consistency_weight: 1e-3}

experiments:
  split-slice-grappa: {<<: *scan, method: split-slice-grappa, kernel: [5, 5], save: [image, reference]}
  sms-spirit-lost:
    <<: [*scan, *spirit]
    method: sms-spirit
    regularizer: {kind: lost, penalty: 1e-4, threshold: 5e-4}
  proposed:
    <<: [*scan, *spirit]
    method: sms-cookie
    slice_kernel: [5, 5]
    prior_weight: 1e-4
    regularizer: {kind: lost, penalty: 1e-4, threshold: 0.0125}

# The simulation of Ferrazzi et al.: six slices with through-plane velocity, as single-band k-t scans
# and in every multiband combination of slices that are 14 or 28 mm apart.
datasets:
  heart:
    phantom: {kind: phase-contrast, matrix: [176, 132], slices: 6, frames: 24, coils: 28, directions: 1}

acquisitions:
  sb: &scan
    encoding: caipi
    multiband: 1
    phase_cycling: true
    sampling: {pattern: kt-lattice, inplane_acceleration: 5, centre_lines: 12}
    calibration: {source: time-average}
  mb2:
    <<: *scan
    multiband: 2
    groups:
      sweep: [[[0, 1]], [[1, 2]], [[2, 3]], [[3, 4]], [[4, 5]], [[0, 2]], [[1, 3]], [[2, 4]], [[3, 5]]]
  mb3:
    <<: *scan
    multiband: 3
    groups:
      sweep: [[[0, 1, 2]], [[1, 2, 3]], [[2, 3, 4]], [[3, 4, 5]], [[0, 2, 4]], [[1, 3, 5]]]

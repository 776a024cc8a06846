# The SMILE paper's retrospective comparison at multiband 5 and net acceleration 5 (Zhao et al.,
# section 3): its acquisitions, methods and kernel sizes. SENSE is added for both encodings.
# Include this in a study that has datasets of 5 slices.
#
# The paper gives no regularisation. The values here are what studies/smile-mb5.yaml chooses.
acquisitions:
  caipi:
    encoding: caipi
    multiband: 5
    sampling: {pattern: uniform, net_acceleration: 5}
    calibration: {source: separate, lines: 48}
  smile:
    encoding: smile
    multiband: 5
    fov_factor: 5
    sampling: {pattern: cava, net_acceleration: 5}
    calibration: {source: separate, lines: 48}

experiments:
  smile-hicu:
    acquisition: smile
    method: hicu
    kernel: [6, 30]
    subspace: free                               # the published form
    start: centre                                # no calibration data, as in the paper
    damping: 3e-3
  caipi-rock-spirit:
    acquisition: caipi
    method: rock-spirit
    kernel: [27, 5]
    damping: 3e-3
  caipi-split-grappa:
    acquisition: caipi
    method: split-slice-grappa
    kernel: [19, 19]
    tikhonov: 1e-2
  caipi-slice-grappa:
    acquisition: caipi
    method: slice-grappa
    kernel: [11, 11]
    tikhonov: 3e-3
  smile-sense:
    acquisition: smile
    method: sense
    tikhonov: 3e-2
  caipi-sense:
    acquisition: caipi
    method: sense
    tikhonov: 1e-2

# The SMILE paper's retrospective comparison at multiband 3 and net acceleration 6 (Zhao et al.,
# section 3): its acquisitions, methods and kernel sizes. SENSE is added for both encodings.
# Include this in a study that has datasets of 3 slices.
#
# The paper gives neither its calibration size nor its regularisation. A kernel of 17 acquired lines
# spans 33, and loses 4 dB or more unless its calibration data are about twice as long. The
# regularisation is what studies/smile-mb3.yaml chooses.
acquisitions:
  caipi:
    encoding: caipi
    multiband: 3
    sampling: {pattern: uniform, net_acceleration: 6}
    calibration: {source: separate, lines: 72}
  smile:
    encoding: smile
    multiband: 3
    fov_factor: 3
    sampling: {pattern: cava, net_acceleration: 6}
    calibration: {source: separate, lines: 72}

experiments:
  smile-hicu:
    acquisition: smile
    method: hicu
    kernel: [6, 18]
    subspace: free                               # the published form
    start: centre                                # no calibration data, as in the paper
    damping: 3e-3
  caipi-rock-spirit:
    acquisition: caipi
    method: rock-spirit
    kernel: [33, 11]
    damping: 3e-3
  caipi-split-grappa:
    acquisition: caipi
    method: split-slice-grappa
    kernel: [17, 17]
    inplane_kernel: [17, 17]
    tikhonov: 3e-2
  caipi-slice-grappa:
    acquisition: caipi
    method: slice-grappa
    kernel: [13, 13]
    inplane_kernel: [17, 17]
    tikhonov: 1e-2
  smile-sense:
    acquisition: smile
    method: sense
    tikhonov: 3e-2
  caipi-sense:
    acquisition: caipi
    method: sense
    tikhonov: 1e-2

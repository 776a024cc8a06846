# Every method that takes a single frame, with its defaults, at multiband 3. Include this in a study that
# has datasets of 3 slices.
acquisitions:
  caipi:
    encoding: caipi
    multiband: 3
    sampling: {pattern: uniform, inplane_acceleration: {sweep: [1, 2]}}
  smile:
    encoding: smile
    multiband: 3
    sampling: {pattern: cava, net_acceleration: 6}
  smile-uniform:                # for GRAPPA; a multiple of 3 would put the slices on top of each other
    encoding: smile
    multiband: 3
    sampling: {pattern: uniform, net_acceleration: 4}

experiments:
  caipi-slice-grappa: {acquisition: caipi, method: slice-grappa}
  caipi-split-grappa: {acquisition: caipi, method: split-slice-grappa}
  caipi-ro-sense-grappa: {acquisition: caipi, method: ro-sense-grappa}
  caipi-rock-spirit: {acquisition: caipi, method: rock-spirit}
  caipi-sms-spirit: {acquisition: caipi, method: sms-spirit}
  caipi-mb-spirit-grappa: {acquisition: caipi, method: mb-spirit-grappa}
  caipi-sms-cookie: {acquisition: caipi, method: sms-cookie}
  caipi-soft-subspace: {acquisition: caipi, method: soft-subspace}
  caipi-sense: {acquisition: caipi, method: sense}
  smile-grappa: {acquisition: smile-uniform, method: grappa}
  smile-zero-filled: {acquisition: smile, method: zero-filled, save: [image, reference]}
  smile-spirit: {acquisition: smile, method: spirit}
  smile-sms-spirit: {acquisition: smile, method: sms-spirit}
  smile-soft-subspace: {acquisition: smile, method: soft-subspace}
  smile-sense: {acquisition: smile, method: sense, solver: {sweep: [direct, cg]}}
  smile-hicu: {acquisition: smile, method: hicu}

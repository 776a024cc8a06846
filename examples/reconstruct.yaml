# The study that reconstruct.c runs: SENSE beside zero filling, on two slices excited together.
datasets:
  heart: {phantom: {matrix: [64, 48], slices: 2, coils: 12, snr: 50}}
acquisitions:
  caipi: {encoding: caipi, multiband: 2, sampling: {net_acceleration: 4}}
experiments:
  sense: {acquisition: caipi, method: sense}
  zero-filled: {acquisition: caipi, method: zero-filled}

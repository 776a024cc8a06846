# OCMR's cines: CAIPI against SMILE, simulated from fully sampled stacks, and a real-time scan
# reconstructed as it was acquired. `smslab info` shows which slices a file has.
name: ocmr

datasets:
  stacks: {file: data/fs_*.h5, slices: [1, 4, 7], virtual_coils: 12}
  real-time: {file: data/us_*.h5, prospective: true, virtual_coils: 12}

acquisitions:
  caipi: {encoding: caipi, multiband: 3, sampling: {pattern: uniform, net_acceleration: 6}}
  smile: {encoding: smile, multiband: 3, sampling: {pattern: cava, net_acceleration: 6}}

experiments:
  caipi: {acquisition: caipi, method: split-slice-grappa}
  smile: {acquisition: smile, method: sense, regularizer: swt}
  as-acquired: {method: sense, regularizer: swt}

# A large Monte Carlo run: 10,000 replicas for each map, which leaves a standard error of 0.5 % in a
# pixel. Point 0 of each experiment is the exact map, to compare with. It is sized for a cluster.
name: gfactor-monte-carlo
seed: 1

datasets:
  heart:
    phantom: {kind: perfusion, matrix: [192, 192], slices: 3, frames: 1, coils: 24, snr: 25}
    virtual_coils: 9

acquisitions:
  caipi: {encoding: caipi, multiband: 3, sampling: {pattern: uniform, net_acceleration: 6}}
  smile: {encoding: smile, multiband: 3, sampling: {pattern: cava, net_acceleration: 6}}

templates:
  noise: &noise {gfactor: {sweep: [exact, {replicas: 10000}]}, leakage: true}

experiments:
  caipi-slice-grappa: {<<: *noise, acquisition: caipi, method: slice-grappa}
  caipi-split-grappa: {<<: *noise, acquisition: caipi, method: split-slice-grappa}
  caipi-sense: {<<: *noise, acquisition: caipi, method: sense}
  smile-sense: {<<: *noise, acquisition: smile, method: sense}

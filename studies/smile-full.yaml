# The SMILE paper's retrospective work at its own size, for a cluster: both multiband factors on 18
# subjects of 40 frames, frame by frame and over time; Monte Carlo g-factors; and the genetic search.
name: smile-full
seed: 1

datasets:
  mb3: {phantom: {slices: 3, frames: 40}, subjects: 18, virtual_coils: 9}
  mb5: {phantom: {slices: 5, frames: 40}, subjects: 18, virtual_coils: 9}
  still: {phantom: {slices: 3}, subjects: 18, virtual_coils: 9}

acquisitions:
  caipi3: {encoding: caipi, multiband: 3, sampling: {net_acceleration: 6}, calibration: {lines: 72}}
  caipi5: {encoding: caipi, multiband: 5, sampling: {net_acceleration: 5}, calibration: {lines: 48}}
  smile3: {encoding: smile, multiband: 3, sampling: {pattern: cava, net_acceleration: 6}, calibration: {lines: 72}}
  smile5: {encoding: smile, multiband: 5, sampling: {pattern: cava, net_acceleration: 5}, calibration: {lines: 48}}
  searched: {encoding: smile, multiband: 3, sampling: {pattern: cava, net_acceleration: {sweep: {from: 3, to: 8}}}}

templates:
  - &mb3 {datasets: [mb3], tuning: {subjects: [0, 1]}}
  - &mb5 {datasets: [mb5], tuning: {subjects: [0, 1]}}
  - &damping {sweep: [3e-4, 1e-3, 3e-3, 1e-2, 3e-2]}
  - &tikhonov {sweep: [1e-3, 3e-3, 1e-2, 3e-2, 1e-1]}
  - &hicu3 {<<: *mb3, acquisition: smile3, method: hicu, kernel: [6, 18], subspace: free, start: centre, damping: 3e-3}
  - &hicu5 {<<: *mb5, acquisition: smile5, method: hicu, kernel: [6, 30], subspace: free, start: centre, damping: 3e-3}
  - &rock3 {<<: *mb3, acquisition: caipi3, method: rock-spirit, kernel: [33, 11], damping: 3e-3}
  - &rock5 {<<: *mb5, acquisition: caipi5, method: rock-spirit, kernel: [27, 5], damping: 3e-3}
  - &swt {kind: swt, threshold: {sweep: [0.015, 0.045, 0.135]}}
  - &llr {kind: llr, threshold: {sweep: [0.1, 0.3, 0.9]}}
  - &noise {datasets: [still], gfactor: {replicas: 10000}}

experiments:
  hicu-mb3: {<<: *hicu3, damping: *damping}
  hicu-mb5: {<<: *hicu5, damping: *damping}
  rock-spirit-mb3: {<<: *rock3, damping: *damping}
  rock-spirit-mb5: {<<: *rock5, damping: *damping}
  split-grappa-mb3: {<<: *mb3, acquisition: caipi3, method: split-slice-grappa, kernel: [17, 17], inplane_kernel: [17, 17], tikhonov: *tikhonov}
  split-grappa-mb5: {<<: *mb5, acquisition: caipi5, method: split-slice-grappa, kernel: [19, 19], tikhonov: *tikhonov}
  slice-grappa-mb3: {<<: *mb3, acquisition: caipi3, method: slice-grappa, kernel: [13, 13], inplane_kernel: [17, 17], tikhonov: *tikhonov}
  slice-grappa-mb5: {<<: *mb5, acquisition: caipi5, method: slice-grappa, kernel: [11, 11], tikhonov: *tikhonov}
  hicu-swt-mb3: {<<: *hicu3, regularizer: *swt}
  hicu-swt-mb5: {<<: *hicu5, regularizer: *swt}
  rock-spirit-llr-mb3: {<<: *rock3, regularizer: *llr}
  rock-spirit-llr-mb5: {<<: *rock5, regularizer: *llr}
  noise-caipi: {<<: *noise, acquisition: caipi3, method: split-slice-grappa}
  noise-smile: {<<: *noise, acquisition: smile3, method: sense}

optimizations:
  genetic: {datasets: [still], acquisition: searched, gfactor: {replicas: 64}, subjects: [0]}

# Tunes the regularisation in configs/smile-mb3.yaml. Each method gets the same number of tries, on
# two subjects that smile-mb3.yaml does not score.
name: smile-mb3-tuning
include: [smile-mb3.yaml]

datasets:
  heart: {subjects: 2, phantom: {seed: 1}}

templates:
  damping: &damping {damping: {sweep: [3e-4, 1e-3, 3e-3, 1e-2, 3e-2]}, save: []}
  tikhonov: &tikhonov {tikhonov: {sweep: [1e-3, 3e-3, 1e-2, 3e-2, 1e-1]}, save: []}

experiments:
  smile-hicu: *damping
  caipi-rock-spirit: *damping
  caipi-split-grappa: *tikhonov
  caipi-slice-grappa: *tikhonov
  smile-sense: *tikhonov
  caipi-sense: *tikhonov

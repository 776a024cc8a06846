# fastMRI's brains at MB 3 and MB 4. Each method's regularisation is tuned on the first two files,
# and scored on the others.
name: fastmri

datasets:
  brains: {file: data/file_brain_*.h5, slices: [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11]}

acquisitions:
  caipi: {encoding: caipi, multiband: {sweep: [3, 4]}}

experiments:
  grappa:
    acquisition: caipi
    method: {sweep: [slice-grappa, split-slice-grappa]}
    tikhonov: {sweep: {from: 1e-5, to: 1e-1, factor: 10}}
    tuning: {subjects: [0, 1]}
    gfactor: exact
    leakage: true

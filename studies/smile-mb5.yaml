# The SMILE paper's per-frame comparison at multiband 5 and net acceleration 5, on as many subjects
# as it had. Its scans are not public, so these are phantoms, one frame each.
name: smile-mb5
seed: 1
include: [../configs/smile-mb5.yaml]

datasets:
  heart:
    phantom: {kind: perfusion, matrix: [192, 192], slices: 5, frames: 1, coils: 24, snr: 25}
    subjects: 12
    virtual_coils: 9

# The SMILE paper's per-frame comparison at multiband 3 and net acceleration 6, on as many subjects
# as it had. Its scans are not public, so these are phantoms, one frame each.
name: smile-mb3
seed: 1
include: [../configs/smile-mb3.yaml]

datasets:
  heart:
    phantom: {kind: perfusion, matrix: [192, 192], slices: 3, frames: 1, coils: 24, snr: 25}
    subjects: 16
    virtual_coils: 9

# Whole-heart perfusion in 9 slices, with and without outer volume suppression. Scores cover the heart.
name: ovs-perfusion
seed: 1
include: [../configs/ovs-perfusion.yaml]

datasets:
  heart:
    phantom: {kind: perfusion, matrix: [212, 212], slices: 9, frames: 8, coils: 30, snr: 50, defect: true}
    virtual_coils: 20

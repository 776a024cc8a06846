# Wrote results.h5 and with-journal/, which must never be written again: later versions must open them.
# Its second point fails on purpose, so that every table has a row.
name: format-1
datasets:
  d: {phantom: {matrix: [12, 12], slices: 2, coils: 3}}
acquisitions:
  a: {encoding: smile, multiband: 2, sampling: {pattern: cava, lines: 12}}
experiments:
  e:
    acquisition: a
    method: sense
    solver: cg
    maps_crop: {sweep: [0.5, 1]}
    maps_threshold: 0.3
    save: [image, reference, kspace, acquired, mask, maps, labels]

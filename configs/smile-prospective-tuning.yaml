# Three tries at each regularisation of smile-prospective.yaml, on subject 0. Include it after that.
templates:
  tuned: &tuned {tuning: {subjects: [0], metric: ser_db}, save: [image, reference, mask]}

experiments:
  hicu-2d: {<<: *tuned, damping: {sweep: [1e-4, 1e-3, 1e-2]}}
  hicu-2dt-swt: {<<: *tuned, regularizer: {kind: swt, threshold: {sweep: [0.002, 0.006, 0.018]}}}
  sense-swt: {<<: *tuned, regularizer: {kind: swt, threshold: {sweep: [0.002, 0.006, 0.018]}}}

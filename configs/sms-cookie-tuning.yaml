# Five tries at each regularisation of sms-cookie.yaml, on subject 0. Include it after that.
# The paper's mu of 7.5e-3 and threshold of 0.08 are among them.
templates:
  tuned: &tuned {tuning: {subjects: [0], metric: psnr_db}}
  tikhonov: &tikhonov {sweep: [1e-6, 1e-5, 1e-4, 1e-3, 1e-2]}

experiments:
  ro-sense-grappa: {<<: *tuned, tikhonov: *tikhonov, save: [image, reference, mask]}
  split-slice-grappa: {<<: *tuned, tikhonov: *tikhonov}
  sms-cookie: {<<: *tuned, prior_weight: {sweep: [7.5e-4, 2.5e-3, 7.5e-3, 2.5e-2, 7.5e-2]}}
  sms-cookie-llr: {<<: *tuned, regularizer: {threshold: {sweep: [0.01, 0.02, 0.04, 0.08, 0.16]}}}

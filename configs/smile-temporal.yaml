# The SMILE paper's spatio-temporal comparison (Zhao et al., section 8.2). Include it after
# smile-mb3.yaml or smile-mb5.yaml, which give the acquisitions, the kernels and the damping.
#
# The paper gives no thresholds, so subject 0 chooses among three for each method.
acquisitions:
  caipi: {calibration: {contrast: proton-density}}
  smile: {calibration: {contrast: proton-density}}

templates:
  tuned: &tuned {tuning: {subjects: [0], metric: ser_db}, curves: true}
  swt: &swt {kind: swt, threshold: {sweep: [0.003, 0.01, 0.03]}}
  llr: &llr {kind: llr, threshold: {sweep: [0.1, 0.3, 0.9]}}

experiments:
  smile-hicu: {<<: *tuned, regularizer: {kind: swt, threshold: {sweep: [0.015, 0.045, 0.135]}}}
  caipi-rock-spirit: {<<: *tuned, regularizer: *llr}
  smile-sense: {<<: *tuned, tikhonov: 0, regularizer: *swt}
  caipi-sense: {<<: *tuned, tikhonov: 0, regularizer: *swt}
  caipi-split-grappa: null
  caipi-slice-grappa: null

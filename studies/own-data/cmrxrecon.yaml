# T1 maps from CMRxRecon's MOLLI series at MB 3. Each scan's inversion times are in the CSV of the
# same name. Its files have no header, so the study states their oversampling.
name: cmrxrecon

datasets:
  hearts:
    file: data/P*/T1map.mat
    readout_oversampling: 2
    slices: [0, 2, 4]
    t1_series: {model: molli}

acquisitions:
  caipi: {encoding: caipi, multiband: 3, calibration: {lines: 48}}

experiments:
  t1: {acquisition: caipi, method: {sweep: [split-slice-grappa, sms-cookie]}, t1: true}

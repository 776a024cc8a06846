"""A SMILE frame through BART's ESPIRiT and SENSE."""
import numpy as np

import plain
from harness import read_bart, write_bart

COMMANDS = ["ecalib -m1 -k 6:18:1 -r 24:72:1 calibration maps",
            "pics -S -l2 -r 0.001 -i 50 acquired maps image"]


def write_kspace(stem, kspace):
    write_bart(stem, kspace.T[:, :, None])


def write_inputs(folder, slices, mask, calibration_lines=32):
    """Takes three slices' k-space, [slice, coil, line, readout]."""
    encoded = plain.encode(slices, 3, [-1, 0, 1])
    calibrated = np.isin(np.arange(len(mask)), plain.centre(np.arange(len(mask)),
                                                            3 * calibration_lines, 0))
    write_kspace(folder / "acquired", encoded * mask[:, None])
    write_kspace(folder / "calibration", encoded * calibrated[:, None])


def read_result(folder):
    """The three slices' k-space."""
    images = read_bart(folder / "maps").T * read_bart(folder / "image").T
    return plain.decode(plain.to_kspace(images), 3, [-1, 0, 1])

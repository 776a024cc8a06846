"""Hierarchical k-t SENSE with explicit matrices, and the acquisition that it is for."""
import numpy as np
from scipy.linalg import dft
from scipy.ndimage import convolve1d

import plain


def lattice(frames, lines, period, centre, step):
    mask = (plain.offsets(lines) - step * np.arange(frames)[:, None]) % period == 0
    start = lines // 2 - centre // 2
    mask[:, start:start + centre] = True
    return mask


def rf_phases(multiband, frames, lines):
    """[slice, frame, line]"""
    turns = plain.offsets(lines) + np.arange(frames)[:, None]
    return np.exp(-2j * np.pi * np.arange(multiband)[:, None, None] * turns / multiband)


def acquire(kspace, mask):
    """From [slice, frame, coil, line, readout] to [frame, coil, line, readout]."""
    phases = rf_phases(len(kspace), *mask.shape)
    return np.einsum("stcyx,sty,ty->tcyx", kspace, phases, mask)


def hann_filter(images, width):
    distances = np.arange(-int(width), int(width) + 1)
    taps = np.cos(np.pi * distances / width) ** 2 * (abs(distances) < width / 2)
    for axis in (-2, -1):
        images = convolve1d(images, taps / taps.sum(), axis, mode="wrap")
    return images


def kt_sense(acquired, mask, maps, encodings, plan, weight, sigma, noise):
    """`encodings` is [slice, frame, line, pixel]. Returns [slice, frame, phase, readout]."""
    slices, _, height, width = maps.shape
    frames = len(mask)
    columns = plain.to_image(acquired, (-1,)) / noise
    series = np.zeros((slices, frames, height, width), complex)
    for level, size in enumerate(plan):
        bins = -(-frames // size)
        hold = np.eye(bins)[np.arange(frames) * bins // frames]
        fourier = dft(bins, "sqrtn")
        spectra = np.einsum("fb,bt,styx->sfyx", fourier, np.linalg.pinv(hold), series)
        roots = abs(hann_filter(spectra, sigma)) if level else np.ones(spectra.shape)
        acceleration = slices * height * bins / mask.sum()
        waves = hold @ fourier.conj().T
        for x in range(width):
            matrix = np.einsum("stky,scy,tf,sfy->tkcsfy", encodings, maps[..., x], waves,
                               roots[..., x])[mask].reshape(-1, slices * bins * height)
            normal = matrix.conj().T @ matrix
            normal += weight * np.sqrt(acceleration) * np.eye(len(normal))
            samples = columns[..., x].transpose(0, 2, 1)[mask].ravel()
            solution = np.linalg.solve(normal, matrix.conj().T @ samples)
            series[..., x] = np.einsum("tf,sfy->sty", waves,
                                       roots[..., x] * solution.reshape(slices, bins, height))
    return series * noise


def kt(multiband, period=5, centre=4, source="time-average", **sampling):
    """The acquisition, as a study states it."""
    return {"encoding": "caipi", "multiband": multiband, "phase_cycling": True,
            "calibration": {"source": source},
            "sampling": {"pattern": "kt-lattice", "inplane_acceleration": period,
                         "centre_lines": centre, **sampling}}

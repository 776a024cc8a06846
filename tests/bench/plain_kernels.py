"""Split slice-GRAPPA and ROCK-SPIRiT as one would first write them for speed: an explicit matrix of
patches, in single precision, through BLAS. K-space is [coil, line, readout]."""
from typing import Any

import numpy as np
from scipy import fft, linalg

import plain

Size = list[int]


def matrix_of(kspace: np.ndarray, kernel: Size, step: int = 1) -> np.ndarray:
    return plain.rows(plain.patches(kspace.astype(np.complex64), kernel, step))


def gram_of(matrix: np.ndarray) -> np.ndarray:
    """Its lower triangle, conjugated, which spares BLAS a copy."""
    return linalg.blas.cherk(1, matrix.T, lower=True)


def factor(gram: np.ndarray, tikhonov: float) -> Any:
    gram[np.diag_indices(len(gram))] += tikhonov * np.trace(gram).real / len(gram)
    return linalg.cho_factor(gram.conj(), lower=True, overwrite_a=True, check_finite=False)


def fit(blocks: list[np.ndarray], kernel: Size, step: int, line: int,
        tikhonov: float) -> np.ndarray:
    """For each block, the weights that give its own `line` of a patch, and nothing of others'."""
    gram, sides = 0, []
    for block in blocks:
        matrix = matrix_of(block, kernel, step)
        height, width = block.shape[1] - (kernel[1] - 1) * step, block.shape[2] - kernel[0] + 1
        targets = block[:, line:line + height, kernel[0] // 2:][..., :width].astype(np.complex64)
        gram = gram + gram_of(matrix)
        sides.append((targets.reshape(len(block), -1).conj() @ matrix).conj().T)
    return linalg.cho_solve(factor(gram, tikhonov), np.hstack(sides), check_finite=False)


def convolve(lattice: np.ndarray, weights: np.ndarray, kernel: Size, line: int) -> np.ndarray:
    padded = np.pad(lattice, [(0, 0), (line, kernel[1] - 1 - line),
                              (kernel[0] // 2, (kernel[0] - 1) // 2)])
    return (matrix_of(padded, kernel) @ weights).T.reshape(-1, *lattice.shape[1:])


def split_slice_grappa(acquired: np.ndarray, calibration: np.ndarray, shifts: np.ndarray,
                       kernel: Size, inplane: Size, tikhonov: float) -> np.ndarray:
    """Of a scan of the even lines."""
    shifted = [plain.shift(*pair) for pair in zip(calibration, shifts)]
    weights = fit(shifted, kernel, 2, kernel[1] // 2 * 2, tikhonov)
    slices = np.zeros((len(shifts), *acquired.shape), np.complex64)
    slices[..., ::2, :] = np.split(convolve(acquired[:, ::2], weights, kernel, kernel[1] // 2),
                                   len(shifts))
    for one, own, distance in zip(slices, calibration, shifts):
        one[:] = plain.shift(one, -distance)
        below = (inplane[1] - 1) // 2
        one[:, 1::2] = convolve(one[:, ::2], fit([own], inplane, 2, 2 * below + 1, tikhonov),
                                inplane, below)
    return slices


def rock_spirit(acquired: np.ndarray, mask: np.ndarray, calibration: np.ndarray,
                shifts: np.ndarray, settings: dict[str, Any]) -> np.ndarray:
    """Only the calibration is explicit. A matrix of all k-space's patches at every step of
    conjugate gradients would be far slower than these products in image space."""
    kernel, multiband, coils = settings["kernel"], len(shifts), len(acquired)
    wide = plain.concatenate([plain.shift(*pair) for pair in zip(calibration, shifts)])
    own = np.ravel_multi_index((np.arange(coils), kernel[1] // 2, kernel[0] // 2),
                               (coils, *kernel[::-1]))
    units = np.eye(coils * kernel[0] * kernel[1], dtype=np.complex64)[:, own]
    errors = linalg.cho_solve(factor(gram_of(matrix_of(wide, kernel)), settings["tikhonov"]), units)
    errors = (errors / errors[own, np.arange(coils)]).T.reshape(coils, coils, *kernel[::-1])

    sampled = mask[:, None] & (plain.offsets(wide.shape[-1]) % multiband == 0)
    known = (plain.concatenate([acquired / multiband] * multiband) * sampled).astype(np.complex64)
    weights = fft.ifft2(errors, sampled.shape, norm="forward").transpose(2, 3, 0, 1)
    normal = np.ascontiguousarray((weights.conj().swapaxes(2, 3) @ weights).transpose(2, 3, 0, 1))

    def penalty(kspace: np.ndarray) -> np.ndarray:
        return fft.ifft2(np.einsum("cdyx,dyx->cyx", normal, fft.fft2(kspace))) * ~sampled

    residual = direction = -penalty(known)
    energy = np.vdot(residual, residual).real
    enough = settings["tolerance"] ** 2 * energy
    for _ in range(settings["iterations"]):
        product = penalty(direction) + np.float32(settings["damping"]) * direction
        length = energy / np.vdot(direction, product).real
        known, residual = known + length * direction, residual - length * product
        before, energy = energy, np.vdot(residual, residual).real
        direction = residual + energy / before * direction
        if energy < enough:
            break
    return plain.unconcatenate(known, shifts)

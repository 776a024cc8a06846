"""The regularisers by their definitions, and a dense solver for their objectives.

A stack of images is [frame, slice, phase, readout], with a threshold for each slice.
"""
import itertools

import numpy as np
from scipy.linalg import cho_factor, cho_solve

import plain


def soft(values, threshold):
    return values * np.maximum(0, 1 - threshold / np.maximum(abs(values), 1e-300))


def blocks(shape, block, offset):
    spans = [[slice(max(start, 0), start + block) for start in range(-offset, length, block)]
             for length in shape]
    return itertools.product(*spans)


def llr(stack, thresholds, _first, block, grids):
    result = np.zeros_like(stack)
    for index, grid in np.ndindex(stack.shape[1], grids):
        for rows, columns in blocks(stack.shape[2:], block, grid * block // grids):
            part = stack[:, index, rows, columns]
            left, values, right = np.linalg.svd(part.reshape(len(stack), -1), full_matrices=False)
            shrunk = (left * soft(values, thresholds[index])) @ right
            result[:, index, rows, columns] += shrunk.reshape(part.shape) / grids
    return result


def haar_bands(shape, levels):
    """Each band's periodic filter, of unit norm, as a spectrum. The coarse one is last."""
    def pair(length, level):
        delay = np.exp(2j * np.pi * np.arange(length) * 2 ** level / length)
        return (1 + delay) / np.sqrt(2), (1 - delay) / np.sqrt(2)

    coarse, bands = np.ones(shape), []
    for level in range(levels):
        coarse, *details = [coarse * np.outer(a, b) for a in pair(shape[0], level)
                            for b in pair(shape[1], level)]
        bands += [(band, 4 ** (level + 1)) for band in details]
    return bands + [(coarse, 4 ** levels)]


def shrink_bands(images, threshold, coarse_threshold, levels):
    bands = haar_bands(images.shape[-2:], levels)
    thresholds = [threshold] * (len(bands) - 1) + [coarse_threshold]
    return sum(np.fft.ifft2(band.conj() * np.fft.fft2(soft(
        np.fft.ifft2(band * np.fft.fft2(images)), limit))) / redundancy
        for (band, redundancy), limit in zip(bands, thresholds))


def swt(stack, thresholds, _first, levels, temporal_weight):
    limit = thresholds[:, None, None]
    if len(stack) == 1 or temporal_weight == 0:
        return shrink_bands(stack, limit, 0, levels)
    padded = np.concatenate([stack[:1], stack, stack[-1:]])
    sums = shrink_bands((padded[:-1] + padded[1:]) / np.sqrt(2), limit, 0, levels)
    limit = temporal_weight * limit
    differences = shrink_bands((padded[:-1] - padded[1:]) / np.sqrt(2), limit, limit, levels)
    return ((sums + differences)[1:] + (sums - differences)[:-1]) / np.sqrt(8)


def similar_blocks(images, block, group, search):
    """Each group as a list of indices into the images."""
    def at(index, y, x):
        return index, slice(y, y + block), slice(x, x + block)

    def starts(length):
        return [min(start, length - block) for start in range(0, length - 1, block - 1)]

    def near(start, length):
        return range(max(start - search, 0), min(start + search, length - block) + 1)

    slices, height, width = images.shape
    for index, y, x in itertools.product(range(slices), starts(height), starts(width)):
        own = abs(images[at(index, y, x)])
        others = [at(*place) for place in
                  itertools.product(range(slices), near(y, height), near(x, width))]
        yield sorted(others, key=lambda other: np.linalg.norm(abs(images[other]) - own))[:group]


def lost(stack, thresholds, groups):
    """Takes one heartbeat, and its groups with the first estimate's phase for each member."""
    result, counts = np.zeros_like(stack[0]), np.zeros(stack[0].shape)
    for members, phases in groups:
        spectrum = np.fft.fftn([stack[0][member] for member in members] / phases, norm="ortho")
        shrunk = soft(spectrum, thresholds.max())
        shrunk[0, 0, 0] = spectrum[0, 0, 0]
        for member, values in zip(members, np.fft.ifftn(shrunk, norm="ortho") * phases):
            result[member] += values
            counts[member] += 1
    return (result / counts)[None]


def shrinkage(settings, first):
    """The step that these settings give, as a function of a stack."""
    keys = {key: value for key, value in settings.items()
            if key not in ("kind", "threshold", "penalty", "iterations", "tolerance")}
    thresholds = settings["threshold"] * abs(first).max(axis=(0, 2, 3))
    if settings["kind"] != "lost":
        return lambda stack: {"llr": llr, "swt": swt}[settings["kind"]](stack, thresholds, first,
                                                                        **keys)
    groups = [(members, np.exp(1j * np.angle([first[0][one].sum() for one in members]))
               [:, None, None]) for members in similar_blocks(first[0], **keys)]
    return lambda stack: lost(stack, thresholds, groups)


def matrix_of(function, shape):
    return np.array([np.ravel(function(unit.reshape(shape)))
                     for unit in np.eye(np.prod(shape), dtype=complex)]).T


class Quadratic:
    """Minimises v^H normal v - 2 Re v^H side. The result is k-space = to_slices v + fixed."""

    def __init__(self, normal, side, to_slices, fixed, maps):
        self.normal, self.side, self.to_slices, self.fixed = normal, side, to_slices, fixed
        columns = to_slices.T.reshape(-1, *fixed.shape)
        self.combining = self.combine(columns, maps).reshape(len(columns), -1).T
        self.offset = self.combine(fixed, maps)

    @staticmethod
    def combine(kspace, maps):
        return (maps.conj() * plain.to_image(kspace)).sum(axis=-3)

    def slices(self, unknowns):
        return (self.to_slices @ unknowns).reshape(self.fixed.shape) + self.fixed

    def images(self, unknowns):
        return (self.combining @ unknowns).reshape(self.offset.shape) + self.offset

    def minimum(self):
        return np.linalg.solve(self.normal, self.side)

    def nearest(self, penalty):
        """Gives the minimum with penalty |images - target|^2 added, as a function of the target."""
        adjoint = penalty * self.combining.conj().T
        factor = cho_factor(self.normal + adjoint @ self.combining)
        gain = cho_solve(factor, adjoint)
        base = cho_solve(factor, self.side) - gain @ self.offset.ravel()
        return lambda target: base + gain @ target.ravel()


def solve(problems, shrink, penalty, shape):
    """Douglas-Rachford splitting with exact steps. The problems' images, in turn, fill `shape`."""
    steps = [problem.nearest(penalty) for problem in problems]
    state = np.zeros(shape, complex)
    for _ in range(20000):
        shrunk = shrink(state)
        targets = (2 * shrunk - state).reshape(len(steps), -1)
        unknowns = [step(target) for step, target in zip(steps, targets)]
        images = np.reshape([one.images(v) for one, v in zip(problems, unknowns)], shape)
        state = state + images - shrunk
        if np.linalg.norm(images - shrunk) < 2e-6 * np.linalg.norm(images):
            return np.array([one.slices(v) for one, v in zip(problems, unknowns)])
    raise AssertionError("the plain form did not converge")


def sense_problem(acquired, mask, maps, factor, shifts, tikhonov):
    shape = maps[:, 0].shape
    to_slices = matrix_of(lambda image: plain.to_kspace(maps * image[:, None]), shape)
    encoding = matrix_of(lambda image: plain.encode(plain.to_kspace(maps * image[:, None]), factor,
                                                    shifts)[:, mask], shape)
    identity = np.eye(encoding.shape[1])
    problem = Quadratic(encoding.conj().T @ encoding + tikhonov * identity,
                        encoding.conj().T @ acquired[:, mask].ravel(), to_slices,
                        np.zeros(maps.shape, complex), maps)
    problem.combining = identity  # so the regulariser also sees pixels that have no maps
    return problem


def completion_problem(known, sampled, penalty, damping, decode, maps, factor=1):
    """Fills in `known`, to minimise (k^H penalty k + damping |k|^2) / factor."""
    free = ~np.broadcast_to(sampled, known.shape).ravel()
    return Quadratic((penalty[free][:, free] + damping * np.eye(free.sum())) / factor,
                     -penalty[free] @ known.ravel() / factor,
                     matrix_of(decode, known.shape)[:, free], decode(known), maps)


def window_patches(series, kernel, span):
    """Of k-space [frame, coil, line, readout]: periodic in k-space, and valid in time."""
    padded = np.pad(series, [(0, 0), (0, 0), (0, kernel[1] - 1), (0, kernel[0] - 1)], "wrap")
    return np.concatenate([
        plain.rows(plain.patches(np.concatenate(padded[first:first + span]), kernel))
        for first in range(len(series) - span + 1)])


def low_rank_penalty(kspace, patches_of, rank, taps):
    """HICU's objective as a matrix, for the best subspace of this k-space."""
    matrix = patches_of(kspace)
    null = np.linalg.eigh(matrix.conj().T @ matrix)[1][:, :-rank]
    projector, penalty = null.conj() @ null.T, np.zeros((kspace.size, kspace.size), complex)
    for places in patches_of(np.arange(kspace.size).reshape(kspace.shape)):
        penalty[np.ix_(places, places)] += projector / taps
    return penalty

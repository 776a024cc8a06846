"""Data that are harder than the built-in phantom: a textured body that fills its FOV, under loops
at its front and back, and a second frame in another contrast and breath-hold; and a ball."""
import numpy as np

from plain import centre, root_sum_of_squares, to_kspace


def loop_field(middle, radius, points):
    """The transverse field of a loop that faces along y, by the law of Biot and Savart."""
    field = 0
    for angle in np.linspace(0, 2 * np.pi, 16, endpoint=False):
        along = np.array([-np.sin(angle), 0, np.cos(angle)])
        apart = points - middle - radius * np.array([np.cos(angle), 0, np.sin(angle)])
        field = field + np.cross(along, apart) / np.linalg.norm(apart, axis=-1)[..., None] ** 3
    return field[..., 0] + 1j * field[..., 1]


def tissue(seed, x, y, z, contrast):
    random = np.random.default_rng(seed)
    radius = (np.abs(x / (0.9 - 0.1 * z)) ** 3 + np.abs(y / 0.98) ** 3) ** (1 / 3)
    image = np.where(radius < 0.9, 0.35, 0.8 - 0.3 * contrast)
    for _ in range(40):
        middle, size = random.uniform(-0.7, 0.7, 3), random.uniform(0.03, 0.3, 3) * [1, 1, 4]
        inside = sum(((axis - at) / half) ** 2 for axis, at, half in zip((x, y, z), middle, size))
        image = np.where((inside < 1) & (radius < 0.9), random.uniform(0, 1, 2)[contrast], image)
    bend = random.normal(size=3)
    return image * (radius < 1) * np.exp(1j * (bend[0] * x + bend[1] * y * y + bend[2] * x * y))


def torso(seed=0, slices=3, coils=8, lines=72, readout=64, gap=0.3):
    """Noise-free k-space [slice, frame, coil, phase, readout]. Frame 1 is the other contrast."""
    random = np.random.default_rng(seed)
    y, x = np.meshgrid(np.linspace(-1, 1, 2 * lines, endpoint=False),
                       np.linspace(-1, 1, 2 * readout, endpoint=False), indexing="ij")
    places = np.linspace(-0.7, 0.7, (coils + 1) // 2)
    loops = [np.array([places[i // 2], 1.2 * (-1) ** i, 0.45 * (-1) ** ((i + 1) // 2)])
             + random.normal(0, 0.04, 3) for i in range(coils)]
    planes = []
    for height in (np.arange(slices) - (slices - 1) / 2) * gap:
        z = height + 0.2 * x
        maps = np.array([loop_field(loop, 0.35, np.stack([x, y, z], -1)) for loop in loops])
        maps /= np.linalg.norm(maps, axis=0) ** 0.5
        planes.append([maps * tissue(seed, x, y + 0.03 * frame, z + 0.05 * frame, frame)
                       for frame in range(2)])
    return centre(centre(to_kspace(np.array(planes)), lines), readout, -1)


def ball(slices=3, coils=8, lines=72, readout=64, gap=0.15):
    """A scanner's test object: a uniform ball with one bar in it, in a ring of coils."""
    y, x = np.meshgrid(np.linspace(-1, 1, 2 * lines, endpoint=False),
                       np.linspace(-1, 1, 2 * readout, endpoint=False), indexing="ij")
    turned = [(x + 1j * y) * np.exp(2j * np.pi * coil / coils) for coil in range(coils)]
    planes = [[[loop_field(np.array([0, 1.4, 0]), 0.55, np.stack([at.real, at.imag, z + 0 * x], -1))
                * (x * x + y * y + z * z < 0.65) * ((abs(x - 0.2) > 0.05) | (abs(y) > 0.4))
                for at in turned]] for z in (np.arange(slices) - (slices - 1) / 2) * gap]
    return centre(centre(to_kspace(np.array(planes)), lines), readout, -1)


def noise_level(kspace, snr):
    """The SD of a sample's complex noise, at which the body's mean signal is `snr` times that."""
    images = root_sum_of_squares(kspace)
    return images[images > 0.1 * images.max()].mean() / snr


def with_noise(kspace, snr, seed=0):
    random = np.random.default_rng(seed)
    noise = random.normal(size=(*kspace.shape, 2)) @ [1, 1j] / np.sqrt(2)
    return (kspace + noise_level(kspace, snr) * noise).astype(np.complex64)

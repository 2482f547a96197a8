"""Night-sky frames with something else in them, made without any of the program's code.

Every size and brightness is drawn from a wide range, so that a kind is more than one picture.
"""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter, zoom
from scipy.signal import fftconvolve
from scipy.special import expit
from synthetic_camera import Array, Camera, Pointing, axes, random_pointing, starlight

Random = np.random.Generator


@dataclass
class Scene:
    """Light above the sky, in units of the sky's noise, as it is built up."""

    camera: Camera
    rng: Random
    light: Array
    # What each pixel reads whatever the light, or NaN where it works.
    stuck: Array = field(init=False)
    # Where something other than sky was drawn: what a user would mask.
    covered: NDArray[np.bool_] = field(init=False)

    def __post_init__(self) -> None:
        self.stuck = np.full(self.light.shape, np.nan)
        self.covered = np.zeros(self.light.shape, bool)

    def between(self, low: float, high: float) -> float:
        """Evenly in the logarithm."""
        return float(np.exp(self.rng.uniform(np.log(low), np.log(high))))

    def place(self, margin: float) -> Array:
        """A random pixel, no nearer an edge than this share of the frame."""
        return self.rng.uniform(margin, 1 - margin, 2) * (self.camera.width, self.camera.height)

    def along_and_across(self, origin: Array, angle: float) -> tuple[Array, Array]:
        y, x = np.ogrid[: self.camera.height, : self.camera.width]
        dx, dy = x - origin[0], y - origin[1]
        return dx * np.cos(angle) + dy * np.sin(angle), dy * np.cos(angle) - dx * np.sin(angle)

    def from_an_edge(self, share: float) -> tuple[Array, Array]:
        """Coordinates along a line that cuts off this share of the frame, and beyond it."""
        along, across = self.along_and_across(self.place(0.5), self.rng.uniform(0, 2 * np.pi))
        return along, across - np.quantile(across[::8, ::8], 1 - share)

    def texture(self, finest_px: float, coarsest_px: float, slope: float) -> Array:
        """Of unit variance. Each octave is 2 ** slope times as strong as the one before."""
        height, width = self.light.shape
        total, size = np.zeros((2, 2)), coarsest_px
        while size >= finest_px:
            shape = int(height / size) + 2, int(width / size) + 2
            total = zoom(total, np.divide(shape, total.shape), order=1)
            total += size**slope * self.rng.standard_normal(total.shape)
            size /= 2
        total = zoom(total, np.divide(self.light.shape, total.shape), order=1)
        total = gaussian_filter(total, finest_px / 3)
        return (total - total.mean()) / total.std()  # type: ignore[no-any-return]

    def cover(self, opacity: Array, light: Array) -> None:
        self.light += opacity * (light - self.light)
        self.covered |= opacity > 0.01

    def add(self, light: Array) -> None:
        self.light += light
        self.covered |= light > 3


def moon(scene: Scene) -> None:
    """A saturated disc in a halo, sometimes with spikes and a ghost."""
    centre = scene.place(0.05)
    along, across = scene.along_and_across(centre, scene.rng.uniform(0, np.pi))
    distance, radius = np.hypot(along, across), scene.between(12, 45)
    falloff = (radius / np.maximum(distance, radius)) ** scene.rng.uniform(1.3, 3)
    scene.add(scene.between(100, 3000) * falloff)
    if scene.rng.random() < 0.5:
        scene.add(300 * falloff * np.exp(-np.minimum(along**2, across**2) / 4))
        ghost = np.hypot(*scene.along_and_across(scene.place(0.2), 0))
        scene.add(scene.between(5, 40) * expit(scene.between(15, 60) - ghost))
    scene.cover(expit(2 * (radius - distance)), np.array(1e5))


def earth_limb(scene: Scene) -> None:
    """A curved horizon under a layer of airglow, with cloud on the ground."""
    along, beyond = scene.from_an_edge(scene.rng.uniform(0.15, 0.5))
    height = along**2 / (2 * scene.between(1, 8) * scene.camera.width) - beyond
    ground = scene.between(30, 1500)
    scene.add(ground / 2 * np.exp(-np.maximum(height, 0) / scene.between(3, 40)))
    scene.add(scene.between(3, 30) * np.exp(-(((height - scene.between(20, 60)) / 6) ** 2)))
    clouds = scene.texture(2, 128, scene.rng.uniform(0.2, 0.9))
    scene.cover(expit(-height), ground * np.exp(scene.between(0.1, 0.5) * clouds))


def cloud(scene: Scene) -> None:
    """Lit from below, over 30 to 60% of the frame. It dims the stars behind it."""
    depth = scene.texture(scene.between(2, 8), 256, scene.rng.uniform(0.6, 1.1))
    depth = np.maximum(depth - np.quantile(depth[::8, ::8], scene.rng.uniform(0.4, 0.7)), 0)
    scene.cover(-np.expm1(-1.5 * depth), scene.between(20, 500) * (1 + depth / 2))


def tree(scene: Scene) -> None:
    """A ragged crown with sky between its leaves, some of which catch the light."""
    _, beyond = scene.from_an_edge(scene.rng.uniform(0.12, 0.4))
    leaf_px = scene.between(2, 6)
    crown = beyond / 50 + scene.texture(leaf_px, 128, 0.35)
    leaves = np.exp(scene.rng.uniform(0.4, 0.9) * scene.texture(leaf_px, 4 * leaf_px, 0))
    scene.cover(gaussian_filter(1.0 * (crown > 0), scene.camera.blur),
                scene.between(15, 300) * leaves)


def lit_leaves(scene: Scene) -> None:
    """A dark crown in which single leaves outshine the stars."""
    distance = np.hypot(*scene.along_and_across(scene.place(0), 0))
    crown = distance < np.quantile(distance[::8, ::8], scene.rng.uniform(0.1, 0.35))
    leaves = gaussian_filter(scene.rng.standard_normal(distance.shape), scene.between(1, 3))
    is_lit = leaves > scene.rng.uniform(0, 1.3) * leaves.std()
    light = gaussian_filter(scene.between(30, 1500) * is_lit, scene.between(0.3, 1))
    scene.cover(1.0 * crown, light - 3)


def roof(scene: Scene) -> None:
    """A gable of tiles, with an aerial."""
    along, beyond = scene.from_an_edge(scene.rng.uniform(0.3, 0.55))
    along = along - scene.rng.uniform(-0.2, 0.2) * scene.camera.width
    inside = beyond > scene.rng.uniform(0.1, 0.7) * np.abs(along)
    mast = (np.abs(along) < 1.5) & (beyond > -120)
    bars = (np.abs(along) < 40) & (beyond > -120) & (beyond < -60) & (beyond % 20 < 2)
    pitch = scene.between(6, 24)
    tiles = (beyond % pitch > pitch / 4) & ((along + beyond // pitch * pitch / 2) % pitch > 1.5)
    surface = (0.4 + 0.6 * tiles) * np.exp(0.15 * scene.texture(2, 32, 0.3))
    scene.cover(gaussian_filter(1.0 * (inside | mast | bars), scene.camera.blur),
                gaussian_filter(scene.between(20, 600) * surface, scene.camera.blur))


def trails(scene: Scene, is_lit: Callable[[Array], Array]) -> None:
    for _ in range(scene.rng.integers(1, 4)):
        along, across = scene.along_and_across(scene.place(0.2), scene.rng.uniform(0, np.pi))
        width = scene.between(0.5, 2)
        trail = is_lit(along) * np.exp(-((across / width) ** 2) / 2)
        scene.add(scene.between(30, 1500) * gaussian_filter(trail, scene.camera.blur))


def streak(scene: Scene) -> None:
    """One to three satellites, whose brightness may wander."""
    trails(scene, lambda along: np.array(1 + scene.rng.uniform(0, 0.6) * np.sin(along / 40)))


def dashed_streak(scene: Scene) -> None:
    """One to three aircraft, from dashes down to flashes that look like stars."""

    def dashes(along: Array) -> Array:
        length = scene.between(2, 30)
        return 1.0 * (along % (length + scene.between(8, 40)) < length)

    trails(scene, dashes)


def broken_columns(scene: Scene) -> None:
    """Dead, saturated, warm or flickering, from some row on; and now and then a row."""
    height, width = scene.light.shape
    for _ in range(scene.rng.integers(4, 16)):
        x, first = scene.rng.integers(width - 3), scene.rng.integers(-height // 2, height - 50)
        part = np.s_[max(first, 0) :, x : x + scene.rng.integers(1, 4)]
        level, fault = scene.between(20, 1000), scene.rng.integers(5)
        shape = scene.light[part].shape
        if fault == 0:
            scene.stuck[part] = scene.rng.choice([0, scene.camera.full])
        elif fault == 1:
            scene.light[part] += level
        elif fault == 2:
            scene.light[part] += level * scene.rng.random(shape)
        elif fault == 3:
            runs = scene.rng.random(height) < 0.5
            scene.light[part] += level * runs.repeat(scene.rng.integers(2, 30))[: shape[0], None]
        else:
            part = np.s_[first % height : first % height + 1, x // 2 :]
            scene.light[part] += level
        scene.covered[part] = True


def doughnuts(scene: Scene) -> None:
    """A mirror telescope far out of focus. The 40th star's ring is 1 to 8 times the noise."""
    radius, hole = scene.rng.uniform(11, 13), scene.rng.uniform(0.3, 0.65)
    distance = np.hypot(*np.ogrid[-16:17, -16:17])
    ring = expit(3 * (radius - distance)) * expit(3 * (distance - hole * radius))
    faintest_flux = 6 * 2 * np.pi * (scene.camera.blur**2 + 1 / 12)
    scene.light = fftconvolve(scene.light, ring, "same") * scene.between(1, 8) / faintest_flux


KINDS: dict[str, Callable[[Scene], None]] = {
    kind.__name__.replace("_", "-"): kind
    for kind in (moon, earth_limb, cloud, tree, lit_leaves, roof)
    + (streak, dashed_streak, broken_columns, doughnuts)
}


@dataclass(frozen=True)
class Frame:
    camera: Camera
    pointing: Pointing
    pixels: NDArray[np.uint16]
    covered: NDArray[np.bool_]


def cluttered(kind: str, seed: int) -> Frame:
    """800 x 600 pixels and 12 degrees; 8, 12 or 16 bits; 25 to 80 stars before any are hidden."""
    rng = np.random.default_rng([seed, *kind.encode()])
    full, noise, sky = [(255, 2, 20), (4095, 5, 200), (65535, 20, 1000)][rng.integers(3)]
    stars = 40 if kind == "doughnuts" else int(rng.integers(25, 81))
    camera = Camera(blur=rng.uniform(0.6, 1.5), stars=stars, noise=noise, sky=sky, full=full)
    pointing = random_pointing(rng)
    scene = Scene(camera, rng, starlight(camera, pointing, rng) / noise)
    KINDS[kind](scene)
    hot = rng.integers(0, scene.light.size, rng.integers(0, 60))
    scene.light.flat[hot] += 10 ** rng.uniform(0.7, 2.2, len(hot))

    # Light brings its own noise, which equals the sky's where it is 20 times that.
    grain = np.sqrt(1 + np.maximum(scene.light, 0) / 20) * rng.standard_normal(scene.light.shape)
    counts = np.where(np.isnan(scene.stuck), sky + noise * (scene.light + grain), scene.stuck)
    pixels = np.clip(np.rint(counts), 0, full).astype(np.uint16)
    return Frame(camera, pointing, pixels, scene.covered)


def verdict(result: dict[str, object], frame: Frame) -> str:
    """An attitude is right within 2 px at the centre and 0.5 degrees of roll, or else wrong."""
    if not result["solved"]:
        return "unsolved"
    ra, dec, roll = (float(str(result[key])) for key in ("ra", "dec", "roll"))
    turn = axes((ra, dec, roll)) @ axes(frame.pointing).T
    centre_px = frame.camera.focal * np.hypot(turn[2, 0], turn[2, 1])
    roll_deg = abs(np.degrees(np.arctan2(turn[0, 1], turn[0, 0])))
    is_right = turn[2, 2] > 0 and centre_px < 2 and roll_deg < 0.5 and not result["mirrored"]
    return "right" if is_right else "wrong"

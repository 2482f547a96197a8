"""Night-sky frames with the faults of real cameras, made without any of the program's code."""

from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import Image
from scipy.ndimage import gaussian_filter
from scipy.special import erf

Array = NDArray[np.float64]
Pointing = tuple[float, float, float]


@dataclass(frozen=True)
class Camera:
    """Levels are in counts. The defaults are a well-behaved 8-bit camera."""

    width: int = 800
    height: int = 600
    fov: float = 12.0
    blur: float = 0.9
    stars: int = 40  # so many peak above six times the noise
    mag_error: float = 0.3
    noise: float = 2.0
    noise_blur: float = 0.0  # as from demosaicing
    sky: float = 20.0
    full: float = 255.0
    gradient: float = 0.0
    vignetting: float = 0.0  # the share of light lost in a corner
    row_stripes: float = 0.0
    column_stripes: float = 0.0
    hot_pixels: int = 0
    false_stars: int = 0
    halo: float = 0.0  # the share of light in a halo four times as wide
    moon_radius: float = 0.0
    distortion: float = 0.0  # a corner moves outwards by this share
    mirrored: bool = False
    colour: bool = False
    jpeg: bool = False
    mosaic: bool = False  # raw colour: each pixel of four has its own gain

    @property
    def focal(self) -> float:
        return float(self.width / 2 / np.tan(np.radians(self.fov) / 2))


CAMERAS = {
    "plain": Camera(),
    "striped-colour-few-stars": Camera(
        stars=3, sky=40, row_stripes=6, column_stripes=4, colour=True
    ),
    "gradient-vignetting": Camera(fov=8, gradient=150, vignetting=0.6, stars=12),
    "steep-16-bit": Camera(full=65535, sky=20000, noise=20, vignetting=0.6, gradient=9000),
    "hot-pixels": Camera(fov=15, hot_pixels=1000, stars=12),
    "sharp": Camera(blur=0.4, stars=10, hot_pixels=100),
    "clipped-black": Camera(sky=-2, stars=8),
    "coarse-counts": Camera(noise=0.3, gradient=10, stars=8),
    "jpeg": Camera(stars=8, noise=4, noise_blur=0.8, row_stripes=2, colour=True, jpeg=True),
    "raw-mosaic": Camera(sky=40, stars=10, mosaic=True),
    "bloated": Camera(blur=2.5, halo=0.5, stars=200, mag_error=0.7),
    "moon": Camera(fov=20, moon_radius=30),
    "false-stars": Camera(stars=12, false_stars=15),
    "mirrored-portrait": Camera(width=600, height=900, fov=6, mirrored=True, stars=10),
    "barrel-30-degrees": Camera(fov=30, distortion=-0.05, stars=25),
    "pincushion": Camera(fov=20, distortion=0.03, stars=10),
    "wide-70-degrees": Camera(width=1000, height=750, fov=70, distortion=-0.03, stars=100),
    "narrow-2-degrees": Camera(fov=2, stars=10),
    "small": Camera(width=320, height=240, fov=20, blur=0.7, stars=12),
    "tiny": Camera(width=160, height=120, fov=25, blur=0.6, stars=12),
    "crowded": Camera(width=1280, height=960, fov=25, stars=3000, full=4095, sky=200, noise=5),
    "20-megapixel": Camera(
        width=5472, height=3648, fov=18, blur=2, halo=0.2, stars=1000, distortion=-0.01
    ),
    "no-such-sky": Camera(stars=0, false_stars=25),
}


def unit(ra: Array | float, dec: Array | float) -> Array:
    ra, dec = np.radians(ra), np.radians(dec)
    return np.stack([np.cos(dec) * np.cos(ra), np.cos(dec) * np.sin(ra), np.sin(dec)], axis=-1)


@cache
def sky() -> tuple[Array, Array]:
    """The built-in catalogue's directions and magnitudes, brightest first."""
    path = Path(__file__).resolve().parents[2] / "core/data/sky.bin"
    word = np.fromfile(path, dtype=[("word", "<i8"), ("motion", "<i4")])["word"]
    ra, dec = (word & 2**26 - 1) / 1e5, (word >> 26 & 2**25 - 1) / 1e5 - 90
    return unit(ra, dec), (word >> 51 & 2**13 - 1) / 100 - 2


def axes(pointing: Pointing) -> Array:
    """The camera's axes, as rows. Roll is the position angle of image-up."""
    ra, dec, roll = pointing
    north, east = unit(ra, dec + 90), unit(ra + 90, 0.0)
    down = -(np.cos(np.radians(roll)) * north + np.sin(np.radians(roll)) * east)
    return np.array([np.cross(down, unit(ra, dec)), down, unit(ra, dec)])


def random_pointing(rng: np.random.Generator) -> Pointing:
    return rng.uniform(0, 360), np.degrees(np.arcsin(rng.uniform(-1, 1))), rng.uniform(0, 360)


def stars_in_view(camera: Camera, pointing: Pointing) -> tuple[Array, Array]:
    """The pixel positions and magnitudes of the catalogue's stars, brightest first."""
    directions, mags = sky()
    seen = directions @ axes(pointing).T
    ahead = seen[:, 2] > 0.1
    offsets = camera.focal * seen[ahead, :2] / seen[ahead, 2:]
    size = np.array([camera.width, camera.height])
    radius2 = (offsets**2).sum(axis=1) / (size**2 / 4).sum()
    offsets *= 1 + camera.distortion * radius2[:, None]
    inside = (radius2 < 1.5) & (np.abs(offsets) < size / 2).all(axis=1)
    if camera.mirrored:
        offsets[:, 0] *= -1
    return offsets[inside] + (size - 1) / 2, mags[ahead][inside]


def add_star(light: Array, place: Array, flux: float, blur: float) -> None:
    profiles, spans = [], []
    for centre, side in zip(place[::-1], light.shape):
        first, end = max(0, int(centre - 5 * blur)), min(side, int(centre + 5 * blur) + 2)
        edges = np.arange(first, end + 1) - 0.5 - centre
        profiles.append(np.diff(erf(edges / blur / np.sqrt(2))) / 2)
        spans.append(slice(first, end))
    light[spans[0], spans[1]] += flux * np.outer(profiles[0], profiles[1])


def starlight(camera: Camera, pointing: Pointing, rng: np.random.Generator) -> Array:
    light = np.zeros((camera.height, camera.width))
    places, mags = stars_in_view(camera, pointing)
    places, mags = places[: 10 * camera.stars], mags[: 10 * camera.stars]
    limit = mags[min(camera.stars, len(mags)) - 1] if len(mags) else 0.0
    mags = mags + rng.normal(0, camera.mag_error, len(mags))
    size = np.array([camera.width, camera.height])
    places = np.vstack([places, rng.uniform(0, 1, (camera.false_stars, 2)) * (size - 1)])
    mags = np.append(mags, limit - rng.exponential(1.0, camera.false_stars))
    faintest = 6 * camera.noise * 2 * np.pi * (camera.blur**2 + 1 / 12)
    for place, flux in zip(places, faintest * 10 ** (0.4 * (limit - mags))):
        add_star(light, place, flux, camera.blur)
        if camera.halo:
            add_star(light, place, flux * camera.halo, 4 * camera.blur)
    return light


def expose(camera: Camera, pointing: Pointing, seed: int = 0) -> NDArray[np.uint8 | np.uint16]:
    rng = np.random.default_rng(seed)
    y, x = np.ogrid[: camera.height, : camera.width]
    u, v = 2 * x / camera.width - 1, 2 * y / camera.height - 1
    falloff = 1 - camera.vignetting * (u**2 + v**2) / 2
    glow = camera.sky + camera.gradient * (u + 1) * (v + 2) / 6
    frame = (starlight(camera, pointing, rng) + glow) * falloff
    if camera.mosaic:
        frame *= np.array([[1.0, 1.5], [1.5, 0.7]])[y % 2, x % 2]
    if camera.moon_radius:
        centre = rng.uniform(0.2, 0.8, 2) * frame.shape
        frame[np.hypot(y - centre[0], x - centre[1]) < camera.moon_radius] = camera.full
    frame += rng.normal(0, camera.row_stripes, (camera.height, 1))
    frame += rng.normal(0, camera.column_stripes, camera.width)
    hot = rng.integers(0, frame.size, camera.hot_pixels)
    frame.flat[hot] += camera.noise * 10 ** rng.uniform(0.7, 2.2, camera.hot_pixels)

    planes = []
    for _ in range(3 if camera.colour else 1):
        noise = rng.standard_normal(frame.shape, dtype=np.float32)
        if camera.noise_blur:
            noise = gaussian_filter(noise, camera.noise_blur)
            noise /= noise.std()
        planes.append(frame + camera.noise * np.sqrt(falloff) * noise)
    counts: Array = np.clip(np.rint(np.dstack(planes).squeeze()), 0, camera.full)
    return counts.astype(np.uint8 if camera.full <= 255 else np.uint16)


def save(camera: Camera, frame: NDArray[np.uint8 | np.uint16], stem: Path) -> Path:
    path = stem.with_suffix(".jpg" if camera.jpeg else ".tiff")
    Image.fromarray(frame).save(path)
    return path


def is_right(result: dict[str, Any], camera: Camera, pointing: Pointing) -> bool:
    """Whether `solve` put the boresight within 1/150 of the width, and the roll within 0.5 deg."""
    if not result["solved"] or result["mirrored"] != camera.mirrored:
        return False
    turn = axes((result["ra"], result["dec"], result["roll"])) @ axes(pointing).T
    boresight_px = camera.focal * np.hypot(turn[2, 0], turn[2, 1])
    roll = np.degrees(np.arctan2(turn[0, 1], turn[0, 0]))
    return bool(turn[2, 2] > 0 and boresight_px < camera.width / 150 and abs(roll) < 0.5)

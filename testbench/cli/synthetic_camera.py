"""Night-sky frames with the faults of real cameras, made without any of the program's code."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import Image
from scipy.ndimage import gaussian_filter
from scipy.optimize import least_squares
from scipy.spatial.transform import Rotation
from scipy.special import erf

Array = NDArray[np.float64]
Pointing = tuple[float, float, float]

# How far from the axis, in focal lengths, a ray at this angle lands.
RADIUS_AT: dict[str, Callable[[Any], Any]] = {
    "pinhole": np.tan,
    "equidistant": lambda angle: angle,
    "equisolid": lambda angle: 2 * np.sin(angle / 2),
    "orthographic": np.sin,
}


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
    projection: str = "pinhole"
    second_distortion: float = 0.0  # the same, growing as the fourth power of the radius
    axis: tuple[float, float] = (0.0, 0.0)  # the optical centre, in pixels from the middle
    prism: float = 0.0  # a thin prism moves the corners to the right by this share
    aspect: float = 1.0  # a pixel's height over its width
    rows_doubled: bool = False
    shear: float = 0.0  # a rolling shutter moves each row this far from the one before
    twist: float = 0.0  # and turns the last row by this many radians from the middle one
    ripple: float = 0.0  # in pixels: a warp that no lens has

    @property
    def focal(self) -> float:
        return float(self.width / 2 / RADIUS_AT[self.projection](np.radians(self.fov) / 2))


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
    "tall-pixels": Camera(aspect=1.04, stars=25),
    "rolling-shutter": Camera(shear=0.03, aspect=0.99, stars=25),
    "rolling-shutter-turning": Camera(fov=20, shear=-0.02, twist=0.01, stars=25),
    "off-centre-crop": Camera(fov=33, axis=(380, -220), distortion=-0.012, stars=30),
    "real-50-degrees": Camera(
        fov=50, distortion=-0.07, second_distortion=0.02, axis=(-22, 14), prism=0.003, stars=30
    ),
    "one-interlaced-field": Camera(width=752, height=290, fov=19, aspect=1.93, stars=25),
    "rows-doubled": Camera(width=752, height=580, fov=19, aspect=0.965, rows_doubled=True),
    "fisheye-80-degrees": Camera(fov=80, projection="equidistant", axis=(9, 12), distortion=0.02),
    "fisheye-100-degrees": Camera(fov=100, projection="equisolid", axis=(-15, 6)),
    "orthographic-90-degrees": Camera(fov=90, projection="orthographic"),
    "rippled": Camera(fov=20, ripple=4),
    "2-megapixel": Camera(width=1600, height=1250, fov=7, distortion=-0.01, stars=20),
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


def landing(camera: Camera, rays: Array) -> tuple[Array, NDArray[np.bool_]]:
    """Where rays about the optical axis land, from the middle, and whether the lens passes them."""
    across = np.maximum(np.hypot(rays[:, 0], rays[:, 1]), 1e-12)
    radius = camera.focal * RADIUS_AT[camera.projection](np.arctan2(across, rays[:, 2]))
    corner = np.hypot(camera.width, camera.height * camera.aspect) / 2
    r2 = (radius / corner) ** 2
    radius *= 1 + camera.distortion * r2 + camera.second_distortion * r2**2
    x = radius * rays[:, 0] / across + camera.axis[0] + camera.prism * corner * r2
    y = radius * rays[:, 1] / across / camera.aspect + camera.axis[1]
    turn = camera.twist * y / (camera.height / 2)
    x, y = x + (camera.shear - turn) * y, y + turn * x
    x, y = x + camera.ripple * np.sin(y / 60 + 1), y + camera.ripple * np.sin(x / 70 + 2)
    return np.stack([x, y], axis=-1), r2 < (1.25 + np.hypot(*camera.axis) / corner) ** 2


def ray_at(camera: Camera, x: float, y: float) -> Array:
    """The ray, about the optical axis, that lands so far from the middle."""

    def ray(slopes: Array) -> Array:
        return np.array(np.append(slopes, 1) / np.hypot(np.hypot(*slopes), 1))

    def miss(slopes: Array) -> Array:
        return np.array(landing(camera, ray(slopes)[None])[0][0] - (x, y))

    return ray(least_squares(miss, np.zeros(2), xtol=1e-14, ftol=1e-14, gtol=1e-14).x)


@cache
def axis_to_middle(camera: Camera) -> Array:
    """To the frame whose z lands on the middle, and whose x runs along the rows there."""
    z = ray_at(camera, 0, 0)
    y = np.cross(z, ray_at(camera, 1, 0) - ray_at(camera, -1, 0))
    y /= np.linalg.norm(y)
    return np.array([np.cross(y, z), y, z])


def true_fov(camera: Camera) -> float:
    """The angle between the ends of the middle row, which distortion and a crop change."""
    ends = [ray_at(camera, side * camera.width / 2, 0) for side in (-1, 1)]
    return float(np.degrees(np.arccos(ends[0] @ ends[1])))


def stars_in_view(camera: Camera, pointing: Pointing) -> tuple[Array, Array]:
    """The pixel positions and magnitudes of the catalogue's stars, brightest first."""
    # Deep enough for the faintest star that is drawn, in the emptiest field.
    depth = int(max(1, camera.stars) * 3e6 / camera.fov**2)
    directions, mags = (column[:depth] for column in sky())
    seen = directions @ (axes(pointing).T @ axis_to_middle(camera))
    ahead = seen[:, 2] > max(0.1, np.cos(np.radians(min(90, 2 * camera.fov))))
    offsets, passed = landing(camera, seen[ahead])
    size = np.array([camera.width, camera.height])
    inside = passed & (np.abs(offsets) < size / 2).all(axis=1)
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
    if camera.rows_doubled:
        counts = np.repeat(np.rint((counts[::2] + counts[1::2]) / 2), 2, axis=0)
    return counts.astype(np.uint8 if camera.full <= 255 else np.uint16)


def save(camera: Camera, frame: NDArray[np.uint8 | np.uint16], stem: Path) -> Path:
    path = stem.with_suffix(".jpg" if camera.jpeg else ".tiff")
    Image.fromarray(frame).save(path)
    return path


def error_rad(result: dict[str, Any], pointing: Pointing) -> Array:
    """The rotation vector of the error of `solve`, in the camera frame."""
    turn = axes((result["ra"], result["dec"], result["roll"])) @ axes(pointing).T
    return np.array(Rotation.from_matrix(turn).as_rotvec())


def normalised_error(result: dict[str, Any], pointing: Pointing) -> float:
    """The squared error over the stated covariance, for each axis: 1 on average if it is honest."""
    error = error_rad(result, pointing)
    return float(error @ np.linalg.solve(np.reshape(result["covariance_rad2"], (3, 3)), error) / 3)


def is_right(result: dict[str, Any], camera: Camera, pointing: Pointing) -> bool:
    """Whether `solve` put the boresight within 2 px, and the roll within 0.5 degrees."""
    if not result["solved"] or result["mirrored"] != camera.mirrored:
        return False
    x, y, roll = error_rad(result, pointing)
    return bool(camera.focal * np.hypot(x / camera.aspect, y) < 2 and abs(np.degrees(roll)) < 0.5)

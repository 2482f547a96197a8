"""`solve` on frames with the faults of real cameras, and the faults of other trackers."""

from dataclasses import replace

import numpy as np
import pytest
from astropy.io import fits
from astropy.wcs import WCS
from PIL import Image
from synthetic_camera import CAMERAS, Camera, axes, expose, is_right, save, sky, stars_in_view

POINTING = (301.0, 62.0, 70.0)
PLAIN = Camera(width=640, height=400, fov=20, stars=15)


def solve(starfold, camera, *options, frame=None, status=0):
    frame = expose(camera, POINTING) if frame is None else frame
    path = save(camera, frame, starfold.folder / "frame")
    if "--fov" not in options and "--focal-length" not in options:
        options += ("--fov", camera.fov)
    return starfold.json("solve", path, *options, status=status)


def rotation_of(quaternion):
    w, *v = quaternion
    skew = np.cross(np.eye(3), v)
    return np.eye(3) + 2 * w * skew + 2 * skew @ skew


# survey_cameras.py runs all the cameras, at many pointings.
@pytest.mark.parametrize(
    "name",
    [
        "striped-colour-few-stars",
        "steep-16-bit",
        "hot-pixels",
        "clipped-black",
        "jpeg",
        "raw-mosaic",
        "bloated",
        "moon",
        "mirrored-portrait",
        "barrel-30-degrees",
        "tiny",
    ],
)
def test_camera_solves_with_its_field_3_percent_off(starfold, name):
    camera = CAMERAS[name]
    result = solve(starfold, camera, "--fov", camera.fov * 1.03)
    assert is_right(result, camera, POINTING)
    assert result["fov"] == pytest.approx(camera.fov, rel=0.005)
    assert result["measurements"] * 50 <= camera.width * camera.height


def test_made_up_stars_are_unsolved_but_listed(starfold):
    result = solve(starfold, replace(PLAIN, stars=0, false_stars=10), status=1)
    assert "catalogue" in result["reason"] and len(result["stars"]) >= 10


def test_no_half_pixel_bias_and_roll_has_the_right_sign(starfold):
    result = solve(starfold, PLAIN)
    turn = rotation_of(result["quaternion"]) @ axes(POINTING).T
    assert PLAIN.focal * np.hypot(*turn[2, :2]) < 0.1
    assert result["roll"] == pytest.approx(POINTING[2], abs=0.05)
    places, _ = stars_in_view(PLAIN, POINTING)
    for star in result["stars"][3:8]:
        assert np.hypot(*(places - [star["x"], star["y"]]).T).min() < 0.3
    assert result["psf_sigma_px"] == pytest.approx(PLAIN.blur, rel=0.4)


def test_focal_length_and_pixel_size_give_the_field(starfold):
    result = solve(starfold, PLAIN, "--focal-length", PLAIN.focal * 5e-3, "--pixel-size", 5)
    assert is_right(result, PLAIN, POINTING)


def test_a_mirrored_frame_gives_the_rotation_of_the_unmirrored_one(starfold):
    result = solve(starfold, replace(PLAIN, mirrored=True))
    assert result["mirrored"]
    assert rotation_of(result["quaternion"]) == pytest.approx(axes(POINTING), abs=1e-3)


@pytest.mark.filterwarnings("ignore:The WCS transformation has more axes")
@pytest.mark.parametrize("mirrored", [False, True])
def test_the_wcs_puts_each_star_on_its_catalogue_place(starfold, mirrored):
    camera = replace(PLAIN, distortion=-0.03, mirrored=mirrored)
    result = solve(starfold, camera, "--wcs", "{}.wcs")
    stars = [star for star in result["stars"] if star["catalog_id"] is not None][:15]
    wcs = WCS(fits.getheader(starfold.folder / "frame.wcs"))
    found = wcs.pixel_to_world([s["x"] for s in stars], [s["y"] for s in stars])
    misses = found.cartesian.xyz.value.T - sky()[0][[s["catalog_id"] for s in stars]]
    assert len(stars) > 10 and np.median(np.linalg.norm(misses, axis=1)) * camera.focal < 0.2


def test_the_picture_is_written_and_not_replaced_unasked(starfold):
    solve(starfold, PLAIN, "--picture", "marked.png")
    picture = np.asarray(Image.open(starfold.folder / "marked.png").convert("RGB")).astype(int)
    assert (picture[..., 1] > picture[..., 0] + 50).sum() > 200
    again = ["solve", "frame.tiff", "--fov", PLAIN.fov, "--picture", "marked.png"]
    assert "--overwrite" in starfold.refusal(*again)


def test_a_dark_frame_removes_blemishes_that_look_like_stars(starfold):
    blemishes = expose(replace(PLAIN, stars=0, false_stars=300, blur=1.2, noise=20), POINTING, 1)
    frame = expose(replace(PLAIN, stars=6), POINTING).astype(np.uint16) + blemishes
    dark = save(PLAIN, blemishes, starfold.folder / "dark")
    assert is_right(solve(starfold, PLAIN, "--dark", dark, frame=frame), PLAIN, POINTING)
    save(PLAIN, blemishes[1:], starfold.folder / "dark")
    assert "same camera" in starfold.refusal("solve", "frame.tiff", "--fov", 9, "--dark", dark)


def test_floats_of_any_scale_solve_despite_wild_pixels(starfold):
    frame = expose(PLAIN, POINTING) * 1e-9 - 1
    frame[100, 100], frame[200, 200] = 1e30, -1e30
    np.save(starfold.folder / "frame.npy", frame)
    assert is_right(starfold.json("solve", "frame.npy", "--fov", PLAIN.fov), PLAIN, POINTING)


def test_plain_sums_solve_on_a_clean_camera(starfold):
    result = solve(starfold, replace(PLAIN, stars=200, full=65535), "--no-conditioning")
    assert not result["conditioned"] and is_right(result, PLAIN, POINTING)


@pytest.mark.parametrize("shape", [(400, 640), (1, 1), (3, 5000)])
@pytest.mark.parametrize("method", ["guided", "unfolded"])
def test_an_empty_frame_is_unsolved_with_a_reason(starfold, shape, method):
    frame = np.full(shape, 7, np.uint8)
    result = solve(starfold, PLAIN, "--method", method, frame=frame, status=1)
    assert "no stars" in result["reason"] and None not in result.values()


@pytest.mark.parametrize("method", ["guided", "unfolded"])
def test_thousands_of_false_detections_are_unsolved(starfold, method):
    camera = replace(PLAIN, stars=0, false_stars=5000)
    assert solve(starfold, camera, "--method", method, status=1)["reason"]

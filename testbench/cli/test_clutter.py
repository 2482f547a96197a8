"""Frames with something else in them, and masks."""

from dataclasses import replace

import numpy as np
import pytest
from astropy.io import fits
from PIL import Image
from synthetic_camera import Camera, expose, save, stars_in_view
from synthetic_clutter import KINDS, cluttered, verdict

FOV = ("--fov", Camera.fov)
SEED = 1001


def saved(starfold, frame, name="frame"):
    return save(frame.camera, frame.pixels, starfold.folder / name)


def buckets(path):
    with fits.open(path) as file:
        return np.concatenate([fold.data.ravel() for fold in file[1:]])


@pytest.mark.parametrize("kind", KINDS)
def test_clutter_is_solved_from_the_folds(starfold, kind):
    frame = cluttered(kind, SEED + 1)
    result = starfold.json("solve", saved(starfold, frame), *FOV)
    assert verdict(result, frame) == "right"
    assert result["measurements"] * 50 <= frame.pixels.size


@pytest.mark.parametrize("kind", ["tree", "doughnuts"])
def test_the_rtl_gives_the_same_buckets_and_they_solve_alone(starfold, kind):
    frame = cluttered(kind, SEED)
    path = saved(starfold, frame)
    starfold.json("fold", path, *FOV, "--condition", "-o", "model.fits")
    starfold.json("fold", path, *FOV, "--condition", "--engine", "rtl", "-o", "rtl.fits")
    assert (buckets(starfold.folder / "rtl.fits") == buckets(starfold.folder / "model.fits")).all()
    result = starfold.json("solve", "rtl.fits")
    assert verdict(result, frame) == "right"
    places, _ = stars_in_view(frame.camera, frame.pointing)
    found = np.array([[s["x"], s["y"]] for s in result["stars"] if s["catalog_id"] is not None])
    misses = found - places[np.linalg.norm(found[:, None] - places[:200], axis=2).argmin(axis=1)]
    assert np.abs(np.median(misses, axis=0)).max() < 0.5


@pytest.mark.parametrize("camera", [Camera(), Camera(noise=4, noise_blur=0.8), Camera(sky=-2)])
def test_pure_noise_has_next_to_no_stars(starfold, camera):
    camera = replace(camera, stars=0)
    path = save(camera, expose(camera, (0, 0, 0)), starfold.folder / "noise")
    assert len(starfold.json("solve", path, *FOV, status=1)["stars"]) <= 8


@pytest.fixture
def town(starfold):
    """A frame whose lower third is full of lamps that look like stars, and a mask for them."""
    frame = cluttered("streak", SEED + 1)
    camera = replace(frame.camera, stars=0, false_stars=3000, noise=20 * frame.camera.noise)
    frame.pixels[400:] = expose(camera, frame.pointing)[400:]
    frame.covered[400:] = True
    saved(starfold, frame)
    Image.fromarray(frame.covered).save(starfold.folder / "mask.png")
    return frame


@pytest.mark.parametrize("method", ["guided", "unfolded"])
def test_a_mask_hides_lamps_that_no_filter_could(starfold, town, method):
    result = starfold.json("solve", "frame.tiff", *FOV, "--method", method, "--mask", "mask.png")
    assert verdict(result, town) == "right"
    assert max(star["y"] for star in result["stars"][:20]) < 400


def test_a_mask_applies_to_cosim(starfold, town):
    pointing = ",".join(map(str, town.pointing))
    options = "--mask", "mask.png", "--pointing", pointing, "--mode", "fast"
    result = starfold.json("cosim", "--image", "frame.tiff", *FOV, *options)
    assert result["bucket_mismatches"] == 0 and result["hardware"]["right"] == 1


@pytest.mark.parametrize("name", ["mask.png", "mask.jpg", "mask.npy"])
def test_masked_pixels_fold_as_the_sky_around_them(starfold, name):
    sky = np.full((64, 96), 100, np.uint16)
    sky[50, 11] = 900
    ignored = np.hypot(*np.ogrid[-20:44, -60:36]) < 18
    Image.fromarray(sky).save(starfold.folder / "clean.tiff")
    Image.fromarray(np.where(ignored, 60000, sky)).save(starfold.folder / "frame.tiff")
    np.save(starfold.folder / "mask.npy", ignored.astype(np.uint8))
    for picture in ("mask.png", "mask.jpg"):
        Image.fromarray(ignored.astype(np.uint8) * 255).save(starfold.folder / picture)
    starfold.json("fold", "clean.tiff", "--moduli", "11,13", "-o", "clean.fits")
    starfold.json("fold", "frame.tiff", "--moduli", "11,13", "--mask", name, "-o", "masked.fits")
    clean, masked = (buckets(starfold.folder / each) for each in ("clean.fits", "masked.fits"))
    assert (masked == clean).all()


def test_a_mask_that_cannot_apply_is_refused(starfold):
    for name, pixels in dict(frame=np.ones((40, 60)), small=np.zeros((40, 59))).items():
        np.save(starfold.folder / name, pixels)
    solve = "solve", "frame.npy", *FOV, "--mask"
    assert "same size" in starfold.refusal(*solve, "small.npy")
    assert "every pixel" in starfold.refusal(*solve, "frame.npy")
    starfold.json("fold", "frame.npy", "-o", "folds.fits")
    assert "--mask" in starfold.refusal("solve", "folds.fits", *FOV, "--mask", "small.npy")
    assert "--image" in starfold.refusal("cosim", "--mask", "small.npy")

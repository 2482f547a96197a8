"""`solve` through lenses that are no pinhole, and with the field wrong or unknown."""

from dataclasses import replace

import numpy as np
import pytest
from astropy.io import fits
from synthetic_camera import (
    CAMERAS,
    Camera,
    expose,
    is_right,
    normalised_error,
    ray_at,
    save,
    true_fov,
)

POINTING = (301.0, 62.0, 70.0)
PLAIN = Camera(width=640, height=400, fov=20, stars=15)


def frame_of(starfold, camera):
    return save(camera, expose(camera, POINTING), starfold.folder / "frame")


@pytest.mark.parametrize(
    "name",
    [
        "tall-pixels",
        "rolling-shutter",
        "rolling-shutter-turning",
        "off-centre-crop",
        "real-50-degrees",
        "one-interlaced-field",
        "rows-doubled",
        "fisheye-80-degrees",
        "fisheye-100-degrees",
    ],
)
def test_the_attitude_is_that_of_the_middle_and_within_its_covariance(starfold, name):
    camera = CAMERAS[name]
    result = starfold.json("solve", frame_of(starfold, camera), "--fov", true_fov(camera) * 0.98)
    assert is_right(result, camera, POINTING)
    assert normalised_error(result, POINTING) < 6
    # Off the optical axis, the sky sees even square pixels foreshortened.
    across, down = (ray_at(camera, x, y) - ray_at(camera, -x, -y) for x, y in ((1, 0), (0, 1)))
    aspect = np.linalg.norm(down) / np.linalg.norm(across)
    assert result["aspect"] == pytest.approx(aspect, rel=0.01)


def test_a_warp_that_no_lens_has_is_refused(starfold):
    camera = CAMERAS["rippled"]
    result = starfold.json("solve", frame_of(starfold, camera), "--fov", camera.fov, status=1)
    assert "no lens fits" in result["reason"]


def test_an_aspect_that_no_search_tries_comes_from_the_header_or_the_option(starfold):
    camera = replace(PLAIN, height=200, aspect=3.1)
    stated = fits.Header({"XPIXSZ": 5.0, "YPIXSZ": 15.5, "FOCALLEN": camera.focal * 5e-3})
    fits.writeto(starfold.folder / "stated.fits", expose(camera, POINTING), stated)
    given = [frame_of(starfold, camera), "--fov", 20, "--pixel-aspect", 3.1]
    for options in (["stated.fits"], given):
        result = starfold.json("solve", *options)
        assert is_right(result, camera, POINTING) and "note" not in result


@pytest.mark.parametrize(
    "fov, word", [(22, "not 22"), (18, "not 18"), (12.6, "height"), (23.5, "diagonal")]
)
def test_a_wrong_field_ends_in_the_answer_and_a_word(starfold, fov, word):
    result = starfold.json("solve", frame_of(starfold, PLAIN), "--fov", fov)
    assert is_right(result, PLAIN, POINTING)
    assert word in result["note"] and result["fov"] == pytest.approx(20, rel=0.003)


def test_with_no_field_it_is_searched_for_and_that_is_said(starfold):
    assert "2 to 100 degrees" in starfold.run("solve", frame_of(starfold, PLAIN)).stderr
    for field in ("auto", "15:30"):
        result = starfold.json("solve", "frame.tiff", "--fov", field)
        assert is_right(result, PLAIN, POINTING) and "note" not in result


def test_a_range_that_misses_the_field_is_named(starfold):
    result = starfold.json("solve", frame_of(starfold, PLAIN), "--fov", "60:62", status=1)
    assert "outside 60 to 62 degrees" in result["reason"]


def test_cosim_searches_too(starfold):
    camera = replace(CAMERAS["small"], aspect=1.3)
    options = ["--fov", "15:30", "--pixel-aspect", 1.3, "--pointing", ",".join(map(str, POINTING))]
    summary = starfold.json("cosim", "--image", frame_of(starfold, camera), *options)
    assert summary["hardware"]["right"] == summary["reference"]["right"] == 1


@pytest.mark.parametrize("moduli, field", [("26,31", "4:6"), ("79,83", 5.1)])
def test_a_fold_file_gives_up_its_field(starfold, moduli, field):
    truth = starfold.json("simulate", "--moduli", moduli, "--pointing", "83,-1,20", "-o", "a.fits")
    result = starfold.json("solve", "a.fits", "--fov", field)
    assert result["fov"] == pytest.approx(4.5837, abs=0.01)
    assert np.hypot(result["ra"] - truth["ra"], result["dec"] - truth["dec"]) < 30 / 3600


@pytest.mark.parametrize(
    "options, cause",
    [
        (["--fov", "30:10"], "narrower first"),
        (["--fov", "0:10"], "above 0"),
        (["--fov", "5:"], "number"),
        (["--fov", "auto", "--focal-length", 16, "--pixel-size", 3], "one of them"),
        (["--pixel-aspect", 0], "height over its width"),
    ],
)
def test_an_impossible_camera_is_refused(starfold, options, cause):
    assert cause in starfold.refusal("solve", "frame.tiff", *options)

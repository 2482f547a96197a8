"""`solve` on simulated frames: its methods, its output and its refusals."""

import json

import numpy as np
import pytest
from astropy.io import fits

POINTING = "83,-1,20"


def error_arcsec(result, truth):
    """The whole rotation between two attitudes, roll included."""
    cosine = abs(np.dot(result["quaternion"], truth["quaternion"]))
    return np.degrees(2 * np.arccos(min(cosine, 1))) * 3600


@pytest.fixture(scope="module")
def simulated():
    return {}


@pytest.fixture
def truth(starfold, simulated):
    """Puts the same fold file, a.fits, in each test's folder, and gives its attitude."""
    path = starfold.folder / "a.fits"
    if not simulated:
        scene = ["--pointing", POINTING, "--moduli", "79,83"]
        simulated["truth"] = starfold.json("simulate", *scene, "-o", path)
        simulated["bytes"] = path.read_bytes()
    path.write_bytes(simulated["bytes"])
    return simulated["truth"]


@pytest.mark.parametrize("method", ["guided", "aduaf", "ssmp"])
def test_each_method_solves_folds(starfold, truth, method):
    result = starfold.json("solve", "a.fits", "--method", method)
    assert error_arcsec(result, truth) < 100
    assert result["measurements"] == 79**2 + 83**2
    assert result["mirrored"] is False
    assert result["false_match_probability"] < 1e-5
    assert len(result["covariance_rad2"]) == 9
    assert sum(star["catalog_id"] is not None for star in result["stars"]) >= 4


def test_a_simulated_frame_solves_folded_or_not(starfold):
    truth = starfold.json("simulate", "--seed", 3, "-o", "a.fits", "--image-out", "frame.fits")
    folded = starfold.json("solve", "frame.fits", "--fov", 4.5837)
    unfolded = starfold.json("solve", "frame.fits", "--fov", 4.5837, "--method", "unfolded")
    assert error_arcsec(folded, truth) < 100
    assert error_arcsec(unfolded, truth) < 100
    assert folded["measurements"] * 50 <= unfolded["measurements"] == 800 * 800


def test_a_prior_is_used(starfold, truth):
    options = ["--prior", "83,-1.2,20", "--prior-uncertainty", 0.3, "--method", "aduaf"]
    result = starfold.json("solve", "a.fits", *options)
    assert result["tracked"] and error_arcsec(result, truth) < 100


def test_redundant_plain_folds_solve_with_the_field_off(starfold, truth):
    result = starfold.json("solve", "a.fits", "--fov", 4.7)
    assert error_arcsec(result, truth) < 200
    assert result["fov"] == pytest.approx(4.5837, abs=0.01)


def test_a_bad_file_does_not_stop_the_rest(starfold, truth):
    whole = (starfold.folder / "a.fits").read_bytes()
    (starfold.folder / "cut.fits").write_bytes(whole[:7000])
    done = starfold.run("solve", "cut.fits", "a.fits", "missing.fits", "a.fits", "--json", status=2)
    assert [json.loads(line)["solved"] for line in done.stdout.splitlines()] == [True, True]
    assert "cut.fits" in done.stderr and "missing.fits" in done.stderr


@pytest.mark.parametrize("method", ["guided", "aduaf", "ssmp"])
def test_empty_folds_are_unsolved_with_a_reason(starfold, truth, method):
    with fits.open(starfold.folder / "a.fits") as hdus:
        for hdu in hdus[1:3]:
            hdu.data[:] = 0
        hdus.writeto(starfold.folder / "empty.fits", checksum=True)
    result = starfold.json("solve", "empty.fits", "--method", method, "--fov", 20, status=1)
    assert not result["solved"] and "star" in result["reason"]
    assert result["stars"] == [] and "ra" not in result


@pytest.mark.parametrize(
    "options, message",
    [
        (["--method", "unfolded"], "give it an image"),
        (["--method", "pyramid"], "aduaf"),
        (["--fov", "0"], "field of view"),
        (["--focal-length", "16"], "--pixel-size"),
        (["--fov", "5", "--focal-length", "16", "--pixel-size", "3"], "give one of them"),
        (["--prior-uncertainty", "1"], "needs --prior"),
        (["--prior", "1,2,3", "--prior-uncertainty", "-1"], "more than 0"),
        (["--dark", "a.fits"], "for images"),
        (["--aduaf-overlap", "4"], "--method aduaf"),
        (["--wcs", "a.fits", "--overwrite"], "a.fits"),
        (["a.fits", "--picture", "one.png"], "{}"),
    ],
)
def test_bad_options_are_refused(starfold, truth, options, message):
    assert message in starfold.refusal("solve", "a.fits", *options)


def test_folds_that_share_a_factor_can_be_tracked_but_not_searched(starfold):
    starfold.run("simulate", "--pointing", "80,20,10", "-o", "f.fits", "--image-out", "frame.fits")
    starfold.run("fold", "frame.fits", "--moduli", "64,96", "--any-moduli", "--fov", 4.58366,
                 "-o", "shared.fits")
    assert starfold.json("solve", "shared.fits", "--prior", "80.02,20,10")["tracked"]
    assert starfold.json("solve", "shared.fits", "--prior", "200,20,10", status=1)["reason"]
    one_fold = ["frame.fits", "--fov", 4.58366, "--moduli", 26, "--prior", "80.02,20,10"]
    assert starfold.json("solve", *one_fold)["tracked"]
    assert "factor 32" in starfold.refusal("solve", "shared.fits")

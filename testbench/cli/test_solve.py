"""`solve` on simulated frames: its methods, its output and its refusals."""

import json
import resource
import subprocess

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
    folded = starfold.json("solve", "frame.fits")
    unfolded = starfold.json("solve", "frame.fits", "--method", "unfolded")
    assert error_arcsec(folded, truth) < 100
    assert error_arcsec(unfolded, truth) < 100
    assert folded["measurements"] * 50 <= unfolded["measurements"] == 800 * 800


def test_the_field_of_view_comes_from_the_header_unless_it_is_given(starfold):
    truth = starfold.json("simulate", "--seed", 3, "-o", "a.fits", "--image-out", "frame.fits")
    starfold.run("fold", "frame.fits", "-o", "b.fits")
    assert fits.getval(starfold.folder / "b.fits", "FOV") == pytest.approx(4.5837, abs=1e-4)
    fits.setval(starfold.folder / "frame.fits", "FOV", value=40)
    assert "40 degrees, from the file" in starfold.json("solve", "frame.fits", status=1)["reason"]
    assert error_arcsec(starfold.json("solve", "frame.fits", "--fov", 4.6), truth) < 100


def test_identified_stars_have_their_catalogue_places(starfold, truth):
    star = starfold.json("solve", "a.fits")["stars"][0]
    # Alnilam, the brightest star of Orion's belt.
    assert [star["ra"], star["dec"], star["mag"]] == pytest.approx([84.053, -1.202, 1.69], abs=0.01)


def test_the_text_says_which_files_were_written(starfold, truth):
    outputs = ["--wcs", "{}.wcs", "--picture", "{}.png", "--overwrite"]
    unsolvable = ["a.fits", "--fov", 20, "--method", "aduaf"]
    text = starfold.run("solve", *unsolvable, *outputs, status=1).stdout
    assert "wrote a.png" in text and "did not write a.wcs" in text
    assert not (starfold.folder / "a.wcs").exists()
    assert "wrote a.wcs" in starfold.run("solve", "a.fits", *outputs).stdout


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


def test_thousands_of_outputs_are_checked_against_thousands_of_inputs(starfold):
    names = [f"{n}.png" for n in range(5000)]
    (starfold.folder / "old").touch()
    for name in names:
        (starfold.folder / name).touch()
        (starfold.folder / name.replace("png", "wcs")).hardlink_to(starfold.folder / "old")
    (starfold.folder / "last.wcs").hardlink_to(starfold.folder / names[-1])
    # One look at each file takes a twentieth of a second, and one at each pair over a minute.
    done = subprocess.run(
        [starfold.path, "solve", *names, "last.png", "--wcs", "{}.wcs", "--overwrite"],
        cwd=starfold.folder, capture_output=True, text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_CPU, (10, 10)))
    assert done.returncode == 2 and "last.wcs is also the input" in done.stderr


def test_a_bad_catalogue_is_reported_once(starfold, truth):
    assert starfold.refusal("solve", "a.fits", "a.fits", "--catalog", "lost.csv").count("\n") == 1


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
        (["--dark", "a.fits"], "give a plain image"),
        (["--moduli", "26,31"], "for images"),
        (["--aduaf-overlap", "4"], "--method aduaf"),
        (["--wcs", "a.fits", "--overwrite"], "a.fits"),
        (["a.fits", "--picture", "one.png"], "{}"),
        (["other/a.png", "--wcs", "{}.wcs", "--overwrite"], "both be written to a.wcs"),
        (["--wcs", "out", "--picture", "out"], "both be written to out"),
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

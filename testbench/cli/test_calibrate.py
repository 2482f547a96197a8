"""calibrate, and solving through a camera file."""

import numpy as np
import pytest
from astropy.io import fits
from astropy.wcs import WCS
from scipy.spatial.transform import Rotation

FOV = np.degrees(0.08)
DATE = "--date=2021-03-20"


def simulate(starfold, name, *options, frames, seed=1):
    """Frames of the example camera: their names, and their truths."""
    scene = ["--config", starfold.root / "examples/as-built.toml", "--seed", seed, *options]
    truths = starfold.rows("simulate", *scene, "--frames", frames, "-o", name + "{}.fits")
    return sorted(path.name for path in starfold.folder.glob(name + "*.fits")), truths


def arcsec_off(answer, truth):
    found, true = (Rotation.from_quat(np.roll(each["quaternion"], -1)) for each in (answer, truth))
    return np.degrees(np.hypot(*(found * true.inv()).as_rotvec()[:2])) * 3600


def solve(starfold, *arguments):
    """The answers, whether or not all are solved."""
    try:
        return starfold.rows("solve", *arguments)
    except AssertionError:
        return starfold.rows("solve", *arguments, status=1)


def errors(answers, truths):
    return [arcsec_off(a, t) if a["solved"] else np.inf for a, t in zip(answers, truths)]


def test_a_camera_is_calibrated_from_its_folds_and_then_solves(starfold):
    files, _ = simulate(starfold, "cal", "--pointings-out=bench.csv", frames=50)
    (starfold.folder / "<b>cut.fits").write_bytes((starfold.folder / files[0]).read_bytes()[:4000])
    starfold.run("simulate", "--moduli=27,32", "-o", "other.fits")
    given = ["other.fits", "<b>cut.fits", *files, "--pointings=bench.csv"]
    result = starfold.json("calibrate", *given, "-o", "camera.fits", "--opencv=camera.yaml")
    assert (result["frames"], result["used"] >= 45) == (52, True)
    assert result["aspect"] == pytest.approx(1.003, abs=1e-4)
    assert result["fov"] == pytest.approx(FOV / 1.02 / (1 - 0.015 / 2), rel=1e-3)
    assert result["mounting"]["scatter_arcsec"] < 20
    reasons = {each["file"]: each["reason"] for each in result["rejected"]}
    assert "27x27" in reasons["other.fits"] and "cut off" in reasons["<b>cut.fits"]
    page = (starfold.folder / "camera-report.html").read_text()
    assert "Residuals across the field" in page and "cut.fits" in page and "<b>cut" not in page

    files, truths = simulate(starfold, "new", frames=10, seed=2)
    found = errors(solve(starfold, *files, "--camera=camera.fits"), truths)
    assert sorted(found)[8] < 3 and np.median(found) < 1
    assert "focal" in starfold.refusal("solve", files[0], "--camera=camera.yaml", "--fov=4")


def whole_pattern(path):
    with fits.open(path) as camera:
        if camera[1].name == "PATTERN":
            return camera[1].data.copy()
        x, y, counts = camera[1].data.T
        pattern = np.zeros((800, 800))
        pattern[y.astype(int), x.astype(int)] = counts
        return pattern


def test_images_give_their_hot_pixels_without_a_dark_frame(starfold):
    digital = ["--architecture=digital", "--set=detector.hot_pixel_share=2e-4"]
    simulate(starfold, "f", *digital, "--image-out=i{}.fits", "--camera-out=true.fits", frames=5)
    result = starfold.json("calibrate", *[f"i{n}.fits" for n in range(5)], "-o", "camera.fits")
    assert result["used"] == 5
    assert result["aspect"] == pytest.approx(1.003, abs=2e-4)
    x, y, counts = fits.getdata(starfold.folder / "true.fits", "SPOTS").T
    found = whole_pattern(starfold.folder / "camera.fits")[y.astype(int), x.astype(int)]
    assert np.median(found / counts) == pytest.approx(1, abs=0.03)


@pytest.mark.parametrize("how", [[], ["--no-conditioning", "--moduli=79,83"]])
def test_a_cameras_pattern_comes_off_an_image_once(starfold, how):
    # Hot enough that the holes of a second subtraction would be as bad as the pixels themselves.
    hot = ["--architecture=digital", "--set=detector.hot_pixel_share=0.02", "--camera-out=c.fits"]
    _, (truth,) = simulate(starfold, "f", *hot, "--image-out=i.fits", frames=1)
    answer = starfold.json("solve", "i.fits", "--camera=c.fits", "--wcs=i.wcs", *how)
    assert arcsec_off(answer, truth) < 2
    wcs = WCS(fits.getheader(starfold.folder / "i.wcs"))
    for star in [star for star in answer["stars"] if "ra" in star][:5]:
        place = wcs.all_world2pix(star["ra"], star["dec"], 0)
        assert place == pytest.approx([star["x"], star["y"]], abs=0.3)
    run = starfold.json("cosim", "--image=i.fits", "--camera=c.fits", *how)
    assert arcsec_off(run["results"][0]["hardware"], answer) < 0.1


def test_no_camera_is_written_from_frames_that_do_not_solve(starfold):
    files, _ = simulate(starfold, "f", "--set=sky.made_up=true", frames=2)
    assert starfold.json("calibrate", *files, "-o", "c.fits", status=1)["used"] == 0
    assert not (starfold.folder / "c.fits").exists()
    assert files[0] in starfold.refusal("calibrate", *files, "-o", files[0])
    assert "no/c.fits" in starfold.refusal("calibrate", *files, "-o", "no/c.fits")


def test_a_velocity_or_a_date_takes_out_aberration(starfold):
    # The Earth's velocity on that day, from ERFA.
    moving = ["--pointing=170,5,0", "--set=velocity.km_s=-0.584,-27.446,-11.898"]
    truth = starfold.json("simulate", *moving, "-o", "stated.fits")
    starfold.run("simulate", *moving, "--set=velocity.stated=false", "-o", "f.fits")
    assert arcsec_off(starfold.json("solve", "f.fits"), truth) == pytest.approx(20.3, abs=1)
    for given in ["stated.fits"], ["f.fits", "--velocity=-0.6,-27.4,-11.9"], ["f.fits", DATE]:
        assert arcsec_off(starfold.json("solve", *given), truth) < 0.7
    assert "DATE-OBS" in starfold.refusal("solve", "f.fits", "--date=header")
    assert "m/s" in starfold.refusal("solve", "f.fits", "--velocity=3e4,0,0")


def test_an_images_own_date_counts_only_if_asked_for(starfold):
    moving = ["--pointing=170,5,0", "--set=velocity.km_s=-0.584,-27.446,-11.898"]
    truth = starfold.json("simulate", *moving, "-o", "f.fits", "--image-out=i.fits")
    fits.setval(starfold.folder / "i.fits", "DATE-OBS", value="2021-03-20T12:00:00")
    assert arcsec_off(starfold.json("solve", "i.fits"), truth) > 18
    assert arcsec_off(starfold.json("solve", "i.fits", "--date=header"), truth) < 2


def test_a_known_rate_gives_the_smear_its_direction(starfold):
    slew = ["--set=slew.rate_deg_s=0,0.23,0", "--set=slew.exposure_s=0.1", "--pointing=83,-2,30"]
    truth = starfold.json("simulate", *slew, "-o", "f.fits")
    answer = starfold.json("solve", "f.fits", "--rate=0,0.23,0", "--exposure=0.1")
    assert arcsec_off(answer, truth) < 2
    assert answer["smear_px"] == pytest.approx([-4, 0], abs=0.2)


def test_a_sequence_refines_its_camera(starfold):
    starfold.run("simulate", "-o", "f.fits", "--camera-out=cold.fits")
    starfold.run("simulate", "--set=camera.focal_error=0.003", "--frames=6", "-o", "f{}.fits")
    files = [f"f{n}.fits" for n in range(6)]
    answers = solve(starfold, *files, "--camera=cold.fits", "--refine", "--camera-out=warm.fits")
    cold, warm = (fits.getval(starfold.folder / f"{n}.fits", "FOCALPX") for n in ("cold", "warm"))
    assert warm / cold == pytest.approx(1.003, abs=5e-5)
    assert answers[-1]["focal_px"] == pytest.approx(warm, rel=1e-4)
    assert "--camera" in starfold.refusal("solve", "f.fits", "--refine")


def test_cosim_calibrates_through_the_rtl(starfold):
    scene = ["--config", starfold.root / "examples/as-built.toml", "--architecture=ideal"]
    run = starfold.json("cosim", *scene, "--calibrate=40", "--frames=5")
    assert run["calibration"]["used"] >= 35 and run["calibration"]["mismatches"] == 0
    assert run["hardware"]["right"] >= 4 and run["hardware"]["median_error_arcsec"] < 1


def test_a_study_calibrates_each_point(starfold):
    study = "trials = 4\ncamera.focal_error = 0.02\ngrid.calibration.frames = [0, 12]\n"
    (starfold.folder / "s.toml").write_text(study)
    without, calibrated = starfold.rows("sweep", "s.toml", "--out=out")
    assert (without["wrong"], calibrated["right"], calibrated["outliers"]) == (0, 4, 0)
    assert without["right"] < 4

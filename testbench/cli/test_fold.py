"""The command fold, with both engines, against NumPy."""

import numpy as np
import pytest
from astropy.io import fits

RANDOM = np.random.default_rng(1)
ENGINES = ["reference", "rtl"]


def folded(image, modulus):
    sums = np.zeros((modulus, modulus))
    y, x = np.indices(image.shape)
    np.add.at(sums, (y % modulus, x % modulus), image.astype(float))
    return sums


def fold(starfold, image, *options):
    """The command's result, and the folds that it wrote."""
    np.save(starfold.folder / "image.npy", image)
    result = starfold.json("fold", "image.npy", "-o", "folds.fits", *options)
    with fits.open(starfold.folder / "folds.fits") as file:
        assert (file[0].header["IMGH"], file[0].header["IMGW"]) == image.shape
        return result, [np.array(part.data) for part in file if part.name == "FOLD"]


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize(
    "shape, moduli",
    [((5, 6), [2, 3]), ((6, 1), [2, 3]), ((1, 1), [2, 3]), ((97, 203), [26, 31]),
     ((3, 8192), [127, 128]), ((40, 50), [2, 3, 5, 7, 11]), ((40, 50), [9])],
)
def test_sums_are_exact(starfold, engine, shape, moduli):
    image = RANDOM.integers(0, 65536, shape, dtype=np.uint16)
    result, folds = fold(starfold, image, "--engine", engine, "--moduli", str(moduli)[1:-1])
    assert (result["file"], result["output"]) == ("image.npy", "folds.fits")
    assert result["pixels"] == image.size
    assert result["buckets"] == sum(modulus**2 for modulus in moduli)
    assert ("cycles" in result) == (engine == "rtl")
    for modulus, sums in zip(moduli, folds, strict=True):
        assert np.array_equal(sums, folded(image, modulus))


def test_the_rtl_takes_one_pixel_a_clock(starfold):
    result, _ = fold(starfold, np.ones((200, 300)), "--engine", "rtl", "--moduli", "26,31")
    assert 0 < result["cycles"] - result["pixels"] - result["buckets"] < 64


def test_sums_past_32_bits_are_exact(starfold):
    image = np.full((520, 520), 65535, np.uint16)
    _, folds = fold(starfold, image, "--engine", "rtl", "--moduli", "2,3")
    assert folds[0].max() > 2**32
    assert np.array_equal(folds[0], folded(image, 2))


@pytest.mark.parametrize(
    "image, exact",
    [(RANDOM.integers(-2000, 2000, (30, 40)), True),
     (RANDOM.integers(10**6, 10**6 + 500, (30, 40)), True),
     (RANDOM.integers(0, 766, (30, 40)) / 3, True),
     (np.full((30, 40), -0.25), True),
     (RANDOM.integers(0, 10**7, (30, 40)), False),
     (RANDOM.normal(0, 1e-12, (30, 40)), False)],
)
def test_other_pixels_are_scaled_and_it_says_how(starfold, image, exact):
    options = ["--engine", "rtl", "--moduli", "7,8"]
    result, folds = fold(starfold, image, *options)
    assert result["exact"] == exact
    rounding = 0 if exact else 30 * result["step"] / 2
    assert np.allclose(folds[0], folded(image, 7), rtol=1e-12, atol=rounding)
    assert exact or result["step"] == pytest.approx(np.ptp(image) / 65535)
    assert "scaled" in starfold.run("fold", "image.npy", "-o", "folds.fits", *options).stderr


def test_both_engines_condition_alike(starfold):
    y, x = np.indices((120, 160))
    dark = RANDOM.uniform(0, 50, x.shape)
    image = 1000 + x + dark + RANDOM.normal(0, 3, x.shape)
    image += 900 * np.exp(-((x - 100) ** 2 + (y - 70) ** 2) / 2)
    np.save(starfold.folder / "dark.npy", dark)
    options = ["--condition", "--dark", "dark.npy", "--moduli", "13,14"]
    _, reference = fold(starfold, image, *options)
    _, hardware = fold(starfold, image, *options, "--engine", "rtl")
    assert all(map(np.array_equal, reference, hardware))
    assert np.argmax(hardware[0]) == 70 % 13 * 13 + 100 % 13
    assert np.median(hardware[0]) == 0


@pytest.mark.parametrize(
    "options, cause",
    [(["--moduli", "26,39"], "13"), (["--moduli", "1,50"], "2"),
     (["--moduli", "7,600", "--engine", "rtl"], "512"), (["--fov", "200"], "200")],
)
def test_bad_options_are_refused(starfold, options, cause):
    np.save(starfold.folder / "image.npy", np.ones((40, 40)))
    assert cause in starfold.refusal("fold", "image.npy", "-o", "folds.fits", *options)
    assert not (starfold.folder / "folds.fits").exists()


def test_the_image_is_never_its_own_output(starfold):
    np.save(starfold.folder / "image.npy", np.ones((40, 40)))
    starfold.refusal("fold", "image.npy", "-o", "./image.npy")
    assert np.load(starfold.folder / "image.npy").sum() == 1600


def test_moduli_that_do_not_cover_fold_with_a_warning_and_need_a_prior(starfold):
    np.save(starfold.folder / "image.npy", np.ones((37, 53)))
    done = starfold.run("fold", "image.npy", "--moduli", "2,3", "--fov", 5, "-o", "folds.fits")
    assert "do not cover" in done.stderr
    assert "do not cover" in starfold.refusal("solve", "folds.fits")

"""WCS headers judged by astropy, and pictures and pages by what they show."""

import csv
import html
import re

import numpy as np
import pytest
from astropy import units as u
from astropy.coordinates import SkyCoord
from astropy.io import fits
from astropy.wcs import WCS
from PIL import Image

AWKWARD = "=1+1</script><b id=\"injected\">&amp;'é', \"x\""


@pytest.mark.filterwarnings("ignore::astropy.wcs.FITSFixedWarning")
@pytest.mark.parametrize("ra, dec, roll", [(83, -5, 30), (359.9, 60, 250), (0, 90, 100)])
@pytest.mark.parametrize("mirrored, distortion", [(0, 0), (1, 0), (0, -0.15), (1, 0.2)])
def test_wcs_puts_stars_where_the_camera_does(probe, ra, dec, roll, mirrored, distortion):
    width, height, fov = 800, 600, 40
    probe.run("wcs", "out.wcs", width, height, fov, ra, dec, roll, mirrored, distortion)
    wcs = WCS(fits.getheader(probe.folder / "out.wcs"))

    # Seen from inside the sphere, the position angle grows from image-up towards image-left.
    angle = np.radians(np.arange(0, 360, 30))
    off_axis = np.radians(np.linspace(0, 23, angle.size))
    boresight = SkyCoord(ra, min(dec, 90 - 1e-6), unit="deg")
    stars = boresight.directional_offset_by(roll * u.deg + angle * u.rad, off_axis * u.rad)
    focal = width / 2 / np.tan(np.radians(fov / 2))
    radius = focal * np.tan(off_axis) * (1 + distortion * np.tan(off_axis) ** 2)
    x = (width - 1) / 2 + radius * np.sin(angle) * (1 if mirrored else -1)
    y = (height - 1) / 2 - radius * np.cos(angle)

    assert wcs.pixel_to_world(x, y).separation(stars).rad.max() * focal < 0.01
    if distortion:
        ideal = wcs.wcs_world2pix(stars.ra.deg, stars.dec.deg, 1) - wcs.wcs.crpix[:, None]
        assert np.abs(wcs.sip_foc2pix(*ideal, 1) - np.array([x, y]) - 1).max() < 0.01


@pytest.fixture
def frame(probe):
    pixels = np.random.default_rng(2).normal(100, 3, (480, 640))
    pixels[30, 40] = pixels[200, 300] = 5000
    np.save(probe.folder / "frame.npy", pixels)
    return "frame.npy"


def test_marks_surround_their_stars(probe, frame):
    probe.run("marked", frame, "out.png")
    picture = np.asarray(Image.open(probe.folder / "out.png")).astype(int)[:480]
    assert picture[30, 40].tolist() == [255, 255, 255] and np.median(picture) < 40
    orange = picture[..., 0] - picture[..., 2] > 100
    assert np.argwhere(orange).mean(axis=0).tolist() == [200, 300]
    assert picture[30 - 9, 40].tolist() == [60, 225, 130]


def test_a_frame_without_noise_is_shaded_up_to_its_peak(probe):
    pixels = np.zeros((480, 640))
    pixels[100, 100:103] = 10, 1000, 10000
    np.save(probe.folder / "clean.npy", pixels)
    probe.run("marked", "clean.npy", "out.png")
    faint, bright, peak = np.asarray(Image.open(probe.folder / "out.png"))[100, 100:103, 0]
    assert 0 < faint < bright < peak == 255


def test_csv_keeps_text_as_text_and_numbers_whole(probe, frame):
    probe.run("report", frame, "out.html", "out.csv", AWKWARD)
    with open(probe.folder / "out.csv", encoding="utf-8", newline="") as file:
        assert list(csv.reader(file)) == [
            ["'" + AWKWARD, "count", "share"],
            ["'" + AWKWARD, "-3", repr(0.1 + 0.2)],
            ["plain", "", ""],
        ]


def test_a_page_draws_itself_offline_and_keeps_text_as_text(probe, frame, browse):
    probe.run("report", frame, "out.html", "out.csv", AWKWARD)
    page = browse(probe.folder / "out.html")
    assert page.count('data-drawn="true"') == 2
    assert '<b id="injected">' not in page
    assert html.unescape(re.search("<h1>(.*?)</h1>", page)[1]) == AWKWARD
    links = re.findall(r'<[^>]* (?:src|href)="(.{5})', page)
    assert links == ["data:"] * 4

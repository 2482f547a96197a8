"""`starfold catalog`, on files in each layout that are made here from the built-in sky."""

import gzip
import io
import struct
from pathlib import Path

import numpy as np
import pytest
from astropy import units as u
from astropy.coordinates import FK4, Angle, SkyCoord
from astropy.io import fits
from astropy.table import Table

MAS = np.radians(1 / 3.6e6)


def brightest(count):
    """Columns ra, dec, mag, pmra and pmdec, unpacked as core/data/README.md describes."""
    path = Path(__file__).parents[2] / "core/data/sky.bin"
    records = np.fromfile(path, [("word", "<u8"), ("pm", "<i2", 2)], count)
    records = records[records["pm"][:, 0] != -32768]
    word = records["word"].astype(object)
    place = [(word & 2**26 - 1) / 1e5, (word >> 26 & 2**25 - 1) / 1e5 - 90, (word >> 51) / 100 - 2]
    return np.column_stack([*place, records["pm"]]).astype(float).round(5)


SKY = brightest(40)
RA, DEC, MAG, PMRA, PMDEC = SKY.T
COS = np.cos(np.radians(DEC))


def text(heading, *columns, separator=","):
    rows = [separator.join(map(str, row)) for row in zip(*columns)]
    return "\n".join([heading, *rows, ""])


def at_epoch(year):
    return RA + (year - 2000) * PMRA / COS / 3.6e6, DEC + (year - 2000) * PMDEC / 3.6e6


def in_b1950():
    old = SkyCoord(*at_epoch(1950), unit="deg").transform_to(FK4(obstime="B1950"))
    return old.ra.deg, old.dec.deg


def sexagesimal(degrees, unit, separator):
    return Angle(degrees * u.deg).to_string(unit, sep=separator, precision=3, pad=True)


def convert(starfold, content, *options):
    (starfold.folder / "in").write_bytes(content.encode() if isinstance(content, str) else content)
    result = starfold.json("catalog", "in", "-o", "out.csv", *options)
    return result, np.genfromtxt(starfold.folder / "out.csv", delimiter=",", skip_header=1, ndmin=2)


def refusal(starfold, content, *options):
    (starfold.folder / "in").write_bytes(content.encode() if isinstance(content, str) else content)
    return starfold.refusal("catalog", "in", *options)


def worst_arcsec(stars, ra=RA, dec=DEC):
    found = SkyCoord(stars[:, 0], stars[:, 1], unit="deg")
    return found.separation(SkyCoord(ra, dec, unit="deg")).arcsec.max()


PLAIN = text("RA,DE,Vmag", RA, DEC, MAG)
ALIGNED = text(
    "Name       RAdeg      DEdeg  B-V  Vmag\n----- ---------- ---------- ---- -----",
    [f"a b c {ra:10.5f} {dec:10.5f}      {mag:5.2f}" for ra, dec, mag in SKY[:, :3]],
)
LAYOUTS = {
    "plain": PLAIN,
    "gzip": gzip.compress(PLAIN.encode()),
    "utf-16": PLAIN.replace("\n", "\r\n").replace(",", "\t").encode("utf-16"),
    "byte-order mark": PLAIN.upper().encode("utf-8-sig"),
    "code page": text("Étoile;RA (°);Dec (°);V", "é" * 99, RA, DEC, MAG, separator=";")
    .encode("cp1252"),
    "decimal comma": PLAIN.replace(",", ";").replace(".", ","),
    "titles and blank rows": "RA and Dec of stars\n\n" + PLAIN.replace("\n", "\n,,\n# x\n"),
    "quoted": text("name,ra,dec,mag", ['"a, ""b""\nc"'] * 99, RA, DEC, MAG),
    "comment heading": text("# ra dec mag", RA, DEC, MAG, separator="  "),
    "aligned": ALIGNED,
    "vizier": text("#\n_RAJ2000|_DEJ2000|Vmag\ndeg|deg|mag\n--|--|--", RA, DEC, MAG, separator="|"),
    "hours": text("ra,dec,absmag,mag", RA / 15, DEC, -MAG, MAG),
    "radians": text("ra,dec,mag", np.radians((RA + 180) % 360 - 180), np.radians(DEC), MAG),
    "colons": text("ra,dec,mag", sexagesimal(RA, u.hour, ":"), sexagesimal(DEC, u.deg, " "), MAG),
    "letters": text(
        "Right Ascension,Declination,Magnitude",
        sexagesimal(RA, u.hour, "hms"), sexagesimal(DEC, u.deg, "°′″"), MAG,
    ),
    "split": text(
        "RAh,RAm,RAs,DE-,DEd,DEm,DEs,Vmag", sexagesimal(RA, u.hour, ","),
        np.where(DEC < 0, "-", "+"), sexagesimal(abs(DEC), u.deg, ","), MAG,
    ),
}


@pytest.mark.parametrize("name", LAYOUTS)
def test_every_layout_gives_the_same_stars(starfold, name):
    result, stars = convert(starfold, LAYOUTS[name])
    assert (result["stars"], result["skipped"], result["warnings"]) == (len(SKY), 0, [])
    assert worst_arcsec(stars) < 0.02 and np.array_equal(stars[:, 2], MAG)


def test_incomplete_rows_and_the_sun_are_counted(starfold):
    result, _ = convert(starfold, PLAIN + "0,0,-26.7\n1,2,\n,,5\nNaN,2,3\n1,2,99.99\n1,2,x\n")
    assert (result["stars"], result["skipped"]) == (len(SKY), 6)
    assert '"x" in row' in result["warnings"][0]


def test_a_declination_just_south_keeps_its_sign(starfold):
    _, stars = convert(starfold, "RAJ2000,DEJ2000,Vmag\n01 00 00,-00 30 00,12\n")
    assert stars[0, :2].tolist() == [15, -0.5]


def test_b1950_is_found_from_the_stars(starfold):
    result, stars = convert(starfold, text("RA,DE,Mag", *np.radians(in_b1950()), MAG))
    assert (result["units"], result["equinox"], result["file_epoch"]) == ("radians", "B1950", 1950)
    assert worst_arcsec(stars, *at_epoch(1950)) < 0.2
    assert "stay at epoch 1950" in result["warnings"][0]


@pytest.mark.parametrize("pmra, scale", [(PMRA, 1), (PMRA, 1e-3), (PMRA / COS, 1), (PMRA, MAS)])
def test_epoch_and_unit_of_motion_are_found_from_the_stars(starfold, pmra, scale):
    content = text("ra,dec,mag,pmra,pmdec", *at_epoch(2016), MAG, pmra * scale, PMDEC * scale)
    result, stars = convert(starfold, content)
    assert result["file_epoch"] == 2016
    assert worst_arcsec(stars) < 0.05 and np.abs(stars[:, 3] - PMRA).max() < 2


def test_proper_motion_has_the_cosine_in_it(starfold):
    content = "ra_icrs,de_icrs,vmag,pmra,pmde\n100,60,12,1000,-500\n"
    _, stars = convert(starfold, content, "--epoch", 2036)
    assert stars[0, :2] == pytest.approx([100.02, 59.995], abs=1e-5)
    # The output says its epoch, so reading it again leads back to the start.
    _, stars = convert(starfold, (starfold.folder / "out.csv").read_bytes())
    assert stars[0].tolist() == pytest.approx([100, 60, 12, 1000, -500], abs=0.011)
    assert worst_arcsec(stars, 100, 60) < 0.001


def test_gaia_is_known_by_its_columns(starfold):
    heading = "source_id,ref_epoch,ra,ra_error,dec,pmra,pmdec,phot_bp_mean_mag,phot_g_mean_mag\n"
    _, stars = convert(starfold, heading + "1,2015.5,100,0.1,0,0,3600,18,17\n")
    assert stars[0, :3] == pytest.approx([100, -0.0155, 17], abs=1e-6)


def test_hipparcos(starfold):
    ra, dec = at_epoch(1991.25)
    rows = [f"H|1| |||{m}| |H|{r}|{d}| |1|{pr}|{pd}" + "| " * 64
            for r, d, m, pr, pd in zip(ra, dec, MAG, PMRA, PMDEC)]
    result, stars = convert(starfold, "\n".join(rows + ["H|2| |||9.5" + "| " * 72]))
    assert (result["format"], result["skipped"]) == ("Hipparcos", 1)
    assert worst_arcsec(stars) < 0.02


def harvard(order, sign, ra, dec, pmra):
    entries = [struct.pack(order + "fdd2shff", 1, r, d, b"A0", round(100 * m), pr * MAS, pd * MAS)
               for r, d, m, pr, pd in zip(np.radians(ra), np.radians(dec), MAG, pmra, PMDEC)]
    header = struct.pack(order + "7i", 0, 1, sign * (len(entries) + 1), 1, 1, 1, 32)
    return header + bytes(32) + b"".join(entries)


@pytest.mark.parametrize("order, pmra", [("<", PMRA), (">", PMRA / COS)])
def test_harvard_binary_with_and_without_the_cosine(starfold, order, pmra):
    content = harvard(order, -1, RA, DEC, pmra)
    result, stars = convert(starfold, content)
    assert result["skipped"] == 1 and stars == pytest.approx(SKY, abs=0.01)
    assert "cut off" in refusal(starfold, content[:-5])


def test_harvard_binary_in_b1950_is_moved_to_2000(starfold):
    result, stars = convert(starfold, harvard("<", 1, *in_b1950(), PMRA / COS))
    # The motions given are not turned into FK4, which costs up to two arcseconds.
    assert result["equinox"] == "B1950" and worst_arcsec(stars) < 2.5


@pytest.mark.parametrize("kind", [fits.BinTableHDU, fits.TableHDU])
def test_fits_tables(starfold, kind):
    binary = kind is fits.BinTableHDU
    columns = [
        fits.Column("RAJ2000", "A14", array=[*sexagesimal(RA, u.hour, " "), "01 00 00"]),
        fits.Column("DEJ2000", "D" if binary else "F12.9", "rad", array=np.radians([*DEC, 0])),
        fits.Column("VMAG", "E" if binary else "F6.2", array=[*MAG, np.nan if binary else 77]),
    ]
    other = fits.table_to_hdu(Table({"x": [1]}))
    hdus = fits.HDUList([fits.PrimaryHDU(), other, kind.from_columns(columns)])
    hdus.writeto(starfold.folder / "t")
    content = (starfold.folder / "t").read_bytes().replace(b" 77.00", b" " * 6)
    result, stars = convert(starfold, content)
    assert result["skipped"] == 1 and worst_arcsec(stars) < 0.02
    assert stars[:, 2] == pytest.approx(MAG)


def faint_fits_table(**keys):
    """Its star is too faint to show its equinox."""
    table = fits.table_to_hdu(Table({"RA": [100.0], "DE": [20.0], "Vmag": [12.0]}))
    table.header.update(keys)
    stream = io.BytesIO()
    table.writeto(stream)
    return stream.getvalue()


def test_a_fits_equinox_is_read_as_a_number(starfold):
    content = faint_fits_table(EQUINOX=1950.0).replace(b"  1950.0", b"1.95E+03")
    assert convert(starfold, content)[0]["equinox"] == "B1950"


def test_icrs_has_no_equinox_to_refuse(starfold):
    content = faint_fits_table(RADESYS="ICRS", EQUINOX=2016.0)
    assert convert(starfold, content)[0]["equinox"] == "J2000"


def test_another_equinox_is_refused_unless_the_stars_say_otherwise(starfold):
    assert "equinox 1975" in refusal(starfold, faint_fits_table(RADESYS="FK5", EQUINOX=1975.0))
    assert "equinox 1900" in refusal(starfold, "# FK4, Equinox=B1900\nRA,DE,Vmag\n100,20,12\n")
    assert convert(starfold, "# once at equinox 1900\n" + PLAIN)[0]["equinox"] == "J2000"


@pytest.mark.parametrize("content, option, value", [
    ("RA,DE,Vmag\n100,20,12\n", "--catalog-equinox", "b1950"),
    ("RAJ2000,DEJ2000,Vmag\n10,20,12\n", "--catalog-units", "hours"),
    (text("RAJ2000,DEJ2000,Vmag", *in_b1950(), MAG), "--catalog-equinox", "B1950"),
    (text("ra_deg,dec_deg,mag", RA / 15, DEC, MAG), "--catalog-units", "hours"),
    (text("", MAG, RA, DEC), "--catalog-columns", "2,3,1"),
    (text("x,y,z", RA, DEC, MAG), "--catalog-columns", "x,y,z"),
    (text("ra,dec,Jmag,Kmag", RA, DEC, MAG, MAG), "--catalog-columns", "ra,dec,kmag"),
], ids=["equinox", "units", "false equinox", "false units", "bare", "odd names", "two bands"])
def test_what_cannot_be_known_is_asked_for(starfold, content, option, value):
    assert option in refusal(starfold, content)
    assert convert(starfold, content, option, value)[0]["skipped"] == 0


@pytest.mark.parametrize("content, cause", [
    ("", "empty"),
    ("ra,dec,mag\n", "no row"),
    (PLAIN + "1,5,2,5,3,5\n", "6 fields under 3"),
    (PLAIN + "10,95,3\n", "not on the sky"),
    (PLAIN + "06:00:00,5,3\n", "another way"),
    (b"PK\3\4\0\0\0\1\2\3", "workbook"),
    (struct.pack("<7i", 0, 1, 10**9, 1, 1, 1, 32), "past the limit"),
], ids=lambda value: str(value)[-12:])
def test_refusals_name_their_cause(starfold, content, cause):
    assert cause in refusal(starfold, content)


def test_the_input_is_not_overwritten(starfold):
    assert "also the input" in refusal(starfold, PLAIN, "-o", "./in")
    assert (starfold.folder / "in").read_text() == PLAIN

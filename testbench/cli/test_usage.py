"""What the program says when the command line is wrong."""

import pytest


@pytest.mark.parametrize(
    "arguments, message",
    [
        ("cosim --stalls 0.3", 'no option --stalls; did you mean "--stall"?'),
        ("solve frame.png --fow=3", 'no option --fow; did you mean "--fov"?'),
        ("simulate --outptu f.fits", 'no option --outptu; did you mean "--output"?'),
        ("cosim --width 1280 --height 1024", "no option --width\nSee starfold cosim --help"),
        ("--json solve frame.png", "put --json after solve"),
        ("slove frame.png", '"slove" is not a command; did you mean "solve"?'),
        ("sketch encod", 'did you mean "encode"?\nSee starfold sketch --help'),
        ("cosim frame.png", '"frame.png" is one argument too many'),
        ("cosim --mode slow", '--mode: "slow" is not one of pin, fast'),
        ("cosim --frames many", '--frames: "many" is not a whole number'),
        ("cosim --frames", "--frames must be given once, with a value"),
        ("cosim --frames 1 --frames 2", "--frames must be given once, with a value"),
        ("solve", "FILE is required"),
    ],
)
def test_a_mistake_is_named(starfold, arguments, message):
    said = starfold.refusal(*arguments.split())
    assert said.startswith("starfold: ")
    assert message in said


@pytest.mark.parametrize("arguments, command", [([], "cosim"), (["sketch"], "decode")])
def test_without_a_command_the_commands_are_listed(starfold, arguments, command):
    assert f"\n  {command} " in starfold.refusal(*arguments)
    assert f"\n  {command} " in starfold.run(*arguments, "--help").stdout


@pytest.mark.parametrize(
    "arguments, ending",
    [
        ("fold frame.png -o camera.TIFF", ".fits"),
        ("solve frame.png --picture camera.TIFF --overwrite", ".png"),
        ("solve frame.png --wcs camera.TIFF --overwrite", ".fits"),
        ("sketch encode x.npy --scheme k2 --sparsity 2 -o camera.TIFF", ".fits"),
        ("sketch decode x.fits -o camera.TIFF", ".npy"),
    ],
)
def test_a_picture_is_not_replaced_by_another_kind_of_file(starfold, arguments, ending):
    picture = starfold.folder / "camera.TIFF"
    picture.write_text("pixels")
    assert f"ends in {ending}" in starfold.refusal(*arguments.split())
    assert picture.read_text() == "pixels"

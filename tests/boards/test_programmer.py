"""`program` against a stand-in for openFPGALoader."""

import shlex

import pytest

from rcq_boards import program
from rcq_boards.manifest import MANIFEST, save_build
from rcq_golden import InputError, ToolError


@pytest.fixture
def built(tmp_path):
    directory = tmp_path / "my décodeur"
    save_build(directory, "ulx3s-85f", b"some bitstream", 80)
    return directory


@pytest.fixture
def loader(tmp_path, monkeypatch):
    """Puts a stand-in alone on PATH. Returns the file in which it records its arguments."""
    monkeypatch.setenv("PATH", str(tmp_path))

    def install(message="Done", status=0):
        script = tmp_path / "openFPGALoader"
        script.write_text(
            '#!/bin/sh\nprintf "%s\\n" "$@" > "$0.arguments"\n'
            f"echo {shlex.quote(message)} >&2\nexit {status}\n"
        )
        script.chmod(0o755)
        return script.with_suffix(".arguments")

    return install


def test_it_names_the_board_and_the_file(built, loader):
    arguments = loader()
    bitstream = program(built)
    assert arguments.read_text().splitlines() == ["--board", "ulx3s", str(bitstream)]
    assert bitstream.read_bytes() == b"some bitstream"


@pytest.mark.parametrize(
    ("board", "options", "wanted"),
    [
        ("ulx3s-12f", {"flash": True}, "--board ulx3s --write-flash rcq_ulx3s-12f.bit"),
        ("ecpix5-85f", {}, "--board ecpix5 rcq_ecpix5-85f.bit"),
        ("ecpix5-85f", {"loader_board": "ecpix5_r03"}, "--board ecpix5_r03 rcq_ecpix5-85f.bit"),
        ("tang-nano-9k", {}, "--board tangnano9k rcq_tang-nano-9k.fs"),
        ("icebreaker", {"flash": True}, "--board ice40_generic rcq_icebreaker.bin"),
    ],
)
def test_each_board_has_its_flags(board, options, wanted, loader, tmp_path):
    arguments = loader()
    save_build(tmp_path, board, b"some bitstream", 80)
    program(tmp_path, **options)
    assert arguments.read_text().replace(f"{tmp_path}/", "").split() == wanted.split()


def test_a_board_with_only_flash_says_so(loader, tmp_path):
    loader()
    save_build(tmp_path, "icebreaker", b"some bitstream", 24)
    with pytest.warns(UserWarning, match="only its flash"):
        program(tmp_path)


def test_a_build_may_be_moved(built, loader):
    arguments = loader()
    moved = built.rename(built.with_name("elsewhere"))
    program(moved)
    assert str(moved) in arguments.read_text()


@pytest.mark.parametrize(
    ("message", "advice"),
    [
        ("unable to open ftdi device: -3 (device not found)", "no board was found.*cable"),
        ("unable to open ftdi device: -4 (usb_open() failed)", "(?s)permission.*udev.*6015"),
        ("unable to open ftdi device: -4 (libusb_open() failed)", "permission"),
        ("unable to open ftdi device: -5 (unable to claim usb device)", "another program"),
        ("something new went wrong", "something new went wrong"),
    ],
)
def test_each_failure_gets_its_own_advice(built, loader, message, advice):
    loader(message, status=1)
    with pytest.raises(ToolError, match=advice):
        program(built)


def test_a_missing_tool_comes_with_its_install_command(built, loader):
    with pytest.raises(ToolError, match="apt-get install openfpgaloader"):
        program(built)


@pytest.mark.parametrize(
    ("name", "content", "advice"),
    [
        (MANIFEST, None, "no finished build.*rcq build"),
        (MANIFEST, "{", "damaged"),
        (MANIFEST, "[]", "damaged"),
        (MANIFEST, '{"version": 1}', "damaged"),
        (MANIFEST, '{"version": 2}', "newer"),
        ("rcq_ulx3s-85f.bit", None, "no finished build"),
        ("rcq_ulx3s-85f.bit", "some bit", "has changed"),
    ],
)
def test_a_broken_build_is_never_loaded(built, loader, name, content, advice):
    arguments = loader()
    if content is None:
        (built / name).unlink()
    else:
        (built / name).write_text(content)
    with pytest.raises(InputError, match=advice):
        program(built)
    assert not arguments.exists()

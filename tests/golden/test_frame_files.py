import numpy as np
import pytest

from rcq_golden import InputError
from rcq_golden.frame_files import read_llrs, write_bits

LLRS = [[1.5, -2, 0], [np.inf, 0.25, -30]]


@pytest.mark.parametrize(
    "content",
    [
        b"1.5 -2 0\ninf .25 -3e1",
        b"1.5, -2, 0,\r\n\r\nInf, 0.25, -30,\r\n,,,\r\n",
        b"1.5;-2;0\rinf;0.25;-30\r",
        b'# a title\n"1.5","-2","0" % a note\n"inf","+0.25","-30"\n',
        b"[[1.5 -2 0];\n [inf 0.25 -30]]\n",
        "1.5\t−2\t0\ninf\t0.25\t−30\n".encode("utf-16"),
        "1.5|-2|0\ninf|0.25|-30\n".encode("utf-8-sig"),
    ],
)
def test_text_as_people_save_it(content, tmp_path):
    (tmp_path / "llrs").write_bytes(content)
    assert read_llrs(tmp_path / "llrs", 3).tolist() == LLRS


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"1 2 3\n\n1 2\n", "line 3 has 2 LLRs, but a frame is n = 3"),
        (b"1 nan 3\n", "line 1: LLR 2 is not a number"),
        (b"1,,2,3\n", "LLR 2 is empty"),
        (b"#N/A,2,3\n1,2,3\n", "LLR 1 is '#N/A'"),
        (b"#DIV/0! 2 3\n1 2 3\n", "LLR 1 is '#DIV/0!'"),
        (b"0,1,2\n1,2,3\n", "line 1 numbers the columns"),
        (b"a b c\n", "LLR 1 is 'a'"),
        (b"1,5 2\n", "LLR 1 is '1,5'"),
        (b"1,5;2;3\n", "LLR 1 is '1,5'"),
        (b"\n", "no frames"),
        (b"\xff\x00\x81", "neither"),
        (b"\x93NUMPY\x01\x00", "damaged"),
    ],
)
def test_bad_text_is_refused_with_its_place(content, cause, tmp_path):
    (tmp_path / "llrs").write_bytes(content)
    with pytest.raises(InputError, match=cause):
        read_llrs(tmp_path / "llrs", 3)


@pytest.mark.parametrize("array", [np.array(LLRS, ">f4"), np.array([1, -2, 3], np.int8)])
def test_npy(array, tmp_path):
    np.save(tmp_path / "llrs.npy", array)
    assert np.array_equal(read_llrs(tmp_path / "llrs.npy", 3), np.atleast_2d(array))


@pytest.mark.parametrize(
    ("array", "cause"),
    [
        (np.zeros((3, 2)), "n = 3 LLRs. Transpose"),
        (np.zeros((0, 3)), "no frames"),
        (np.zeros(3, complex), "real numbers"),
        (np.array([[0, 0, 0], [0, 0, np.nan]]), "frame 2: LLR 3"),
        (np.array([1, 2, 3], object), "Python objects"),
    ],
)
def test_bad_arrays_are_refused(array, cause, tmp_path):
    np.save(tmp_path / "llrs.npy", array)
    with pytest.raises(InputError, match=cause):
        read_llrs(tmp_path / "llrs.npy", 3)


def test_bits_are_written_by_extension(tmp_path):
    bits = np.array([[0, 1], [1, 1]], np.uint8)
    for name in ("bits.npy", "bits.txt", "bits.csv"):
        write_bits(tmp_path / name, bits)
    assert np.array_equal(np.load(tmp_path / "bits.npy"), bits)
    assert (tmp_path / "bits.txt").read_text() == "0 1\n1 1\n"
    assert (tmp_path / "bits.csv").read_text() == "0,1\n1,1\n"

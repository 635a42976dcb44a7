import pytest
from hypothesis import given
from hypothesis import strategies as st

from neurolna.pdk import files
from neurolna.pdk.errors import InputError

LINES = st.lists(st.text("abc =1.µΩ°#", max_size=12), max_size=5)
ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]


@given(LINES, st.sampled_from(ENCODINGS), st.sampled_from(["\n", "\r\n", "\r"]))
def test_text_reads_the_same_however_it_was_saved(tmp_path_factory, lines, encoding, end):
    path = tmp_path_factory.mktemp("text") / "file"
    path.write_bytes(end.join(["first", *lines]).encode(encoding))
    assert files.read_text(path, 1) == "\n".join(["first", *lines])


def test_a_legacy_code_page_is_read(tmp_path):
    (tmp_path / "file").write_bytes("# 5 µV".encode("cp1252"))
    assert files.read_text(tmp_path / "file", 1) == "# 5 µV"


@pytest.mark.parametrize(
    ("content", "complaint"),
    [(b"", "empty"), (b"ab\0\1\2", "not a text file"), (b"x" * 2000, "limit")],
)
def test_what_is_no_usable_text_is_refused(content, complaint, tmp_path):
    (tmp_path / "file").write_bytes(content)
    with pytest.raises(InputError, match=complaint):
        files.read_text(tmp_path / "file", 0.001)


def test_a_failed_write_keeps_the_old_file(tmp_path):
    files.write_text(tmp_path / "file", "old")
    with pytest.raises(KeyboardInterrupt), files.atomic(tmp_path / "file") as temporary:
        temporary.write_text("half")
        raise KeyboardInterrupt
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]

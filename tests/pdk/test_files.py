import pytest
from hypothesis import given
from hypothesis import strategies as st

from neurolna.pdk import files
from neurolna.pdk.errors import InputError

LINES = st.lists(st.text("abc =1.µΩ°#", max_size=12), max_size=5)
ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-32"]


@given(LINES, st.sampled_from(ENCODINGS), st.sampled_from(["\n", "\r\n", "\r"]))
def test_text_reads_the_same_however_it_was_saved(tmp_path_factory, lines, encoding, end):
    path = tmp_path_factory.mktemp("text") / "file"
    path.write_bytes(end.join(["first", *lines]).encode(encoding))
    assert files.read_text(path, 1) == "\n".join(["first", *lines])


@pytest.mark.parametrize(
    ("words", "encoding", "is_unicode"),
    [
        ("# 5 µV – “Größe”", "cp1252", False),
        ("# 5 µV, Усилитель", "utf-8", True),
        ("\ufeff# 5 µV, 放大器", "utf-16-be", True),
    ],
)
def test_a_file_that_is_not_unicode_is_read_and_named(
    words, encoding, is_unicode, tmp_path, caplog
):
    (tmp_path / "file").write_bytes(words.encode(encoding))
    assert files.read_text(tmp_path / "file", 1) == words.lstrip("\ufeff")
    assert ("file is not Unicode" in caplog.text) != is_unicode


@pytest.mark.parametrize(("words", "encoding"), [("Усилитель Ѓ", "cp1251"), ("表示、", "cp932")])
def test_a_comment_in_any_code_page_spoils_no_other_line(words, encoding, tmp_path, caplog):
    (tmp_path / "file").write_bytes(f"# {words}\nload_pf = 2".encode(encoding))
    assert files.read_text(tmp_path / "file", 1).split("\n")[1:] == ["load_pf = 2"]
    assert "save it as UTF-8" in caplog.text


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize("first", ["µV  1", "µV   1"])
def test_the_first_lines_may_be_cut_off_inside_a_letter(first, encoding, tmp_path, caplog):
    (tmp_path / "file").write_bytes((f"{first}\n" + "µµµµ 1\n" * 100_000).encode(encoding))
    assert files.read_lines(tmp_path / "file", 2, 10) == [first, "µµµµ 1"] and not caplog.text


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

"""A design file in a legacy code page is read rightly, or its encoding is named."""

import pytest

from neurolna.pdk.errors import InputError
from neurolna.scripts import design_file


def saved(tmp_path, line, encoding):
    text = f'format = 1\ntopology = "symmetric"\n{line}\n[spec]\ngain_db = {{ min = 39 }}\n'
    (tmp_path / "mine.toml").write_bytes(text.encode(encoding))
    return tmp_path / "mine.toml"


FOREIGN = [
    ("Усилитель", "cp1251"),
    ("放大器", "gbk"),
    ("A型", "gbk"),
    ("증폭기", "cp949"),
    ("表示", "cp932"),
]


@pytest.mark.parametrize(("words", "encoding"), FOREIGN)
def test_text_that_would_be_garbled_is_refused_but_a_comment_is_not(words, encoding, tmp_path):
    with pytest.raises(InputError, match=r"mine\.toml: its encoding .* save it as UTF-8"):
        design_file.load(saved(tmp_path, f'description = "{words}"', encoding))
    assert design_file.load(saved(tmp_path, f"# {words}", encoding)).spec
    assert (
        design_file.load(saved(tmp_path, f'description = "{words}"', "utf-8")).description == words
    )


@pytest.mark.parametrize(
    ("words", "is_shown"),
    [("±5 µV at 37 °C – “quiet”", False), ("Größe, Äänitys, amplificação, à côté", True)],
)
def test_western_text_is_read_and_its_letters_are_shown(words, is_shown, tmp_path, capsys):
    path = saved(tmp_path, f'description = "{words}"', "cp1252")
    assert design_file.load(path).description == words
    assert (words in capsys.readouterr().err) == is_shown

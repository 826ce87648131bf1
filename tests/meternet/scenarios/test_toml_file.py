import pytest

import meternet


def name_in(tmp_path, name, encoding, comment=""):
    (tmp_path / "s.toml").write_bytes(f'# {comment}\n[[households]]\nname = "{name}"\n'.encode(encoding))
    return meternet.load_scenario(tmp_path / "s.toml").households[0].name


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        *((name, "gbk") for name in ("家", "你", "张三的家", "Home你", "北京市朝阳区的太阳能住宅 1")),
        *(
            (name, "cp932")
            for name in ("山田", "表", "ソーラー", "Home山", "東京の太陽光発電のある家", "ﾔﾏﾀﾞ")
        ),
        ("김씨네", "cp949"),
        ("陳家", "cp950"),
    ],
)
def test_an_east_asian_code_page_is_refused_for_its_encoding(tmp_path, name, encoding):
    with pytest.raises((meternet.InputError, meternet.DataError), match=r"s\.toml.*again as UTF-8"):
        name_in(tmp_path, name, encoding)
    assert name_in(tmp_path, name, "utf-8") == name


@pytest.mark.parametrize("encoding", ["gbk", "cp932"])
def test_a_comment_in_one_does_no_harm(tmp_path, encoding):
    assert name_in(tmp_path, "plain", encoding, comment="山田 表") == "plain"


@pytest.mark.parametrize("name", ["Müller", "Größe", "Café", "ØSTBY", "Maison à côté"])
def test_a_western_code_page_is_read(tmp_path, name):
    assert name_in(tmp_path, name, "cp1252") == name


@pytest.mark.parametrize("text", ["", " \r\n", "\ufeff", "# days = 3\n"])
def test_a_scenario_that_sets_nothing_is_an_error(tmp_path, text):
    (tmp_path / "s.toml").write_text(text, encoding="utf-8")
    with pytest.raises(meternet.InputError, match=r"s\.toml: sets nothing"):
        meternet.load_scenario(tmp_path / "s.toml")

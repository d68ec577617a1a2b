"""Archives, pipes and long files: the same game, or a quick refusal."""

import bz2
import gzip
import io
import lzma
import zipfile
from pathlib import Path

import pandas as pd
import pytest

from lazyrecip import TableError, read_game
from lazyrecip._game.bits import select
from lazyrecip._tables import decoding, grid, packed, parquet, source
from support.processes import DATASETS, python

TEXT = b"coalition,value\na,1\nb,2\na+b,4\n"


def zipped(content, names=("game.csv",)):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name in names:
            archive.writestr(name, content)
    return buffer.getvalue()


PACKERS = [gzip.compress, bz2.compress, lzma.compress, zipped]


def read(content):
    Path("game").write_bytes(content)
    return read_game("game")


@pytest.mark.parametrize("pack", PACKERS)
def test_a_packed_table(pack, monkeypatch):
    assert read(pack(TEXT))("ab") == 4
    with pytest.raises(TableError, match="damaged"):
        read(pack(TEXT * 9)[:-9])
    monkeypatch.setattr(source, "MAX_BYTES", 10_000)
    with pytest.raises(TableError, match="limit of 10,000 bytes when unpacked"):
        read(pack(TEXT * 1000))


@pytest.mark.parametrize("is_filled", [False, True])
def test_an_ods_that_repeats_a_cell(is_filled):
    value = 'office:value-type="float" office:value="1"' * is_filled
    row = (
        '<table:table-row table:number-rows-repeated="1000000">'
        f'<table:table-cell table:number-columns-repeated="60" {value}/></table:table-row>'
    )
    end = b"</table:table>"
    with zipfile.ZipFile(DATASETS / "clean.ods") as old, zipfile.ZipFile("data.ods", "w") as new:
        for name in old.namelist():
            new.writestr(name, old.read(name).replace(end, row.encode() + end))
    with pytest.raises(
        TableError, match="bytes when unpacked" if is_filled else "row 2 has 'south'"
    ):
        read_game("data.ods", coalition_column="site", value_column="ward")


def test_an_archive_of_several_tables():
    with pytest.raises(TableError, match=r"several files: 'a.csv', 'b.csv'"):
        read(zipped(TEXT, ["a.csv", "b.csv"]))


def test_standard_input_has_the_limit_too(monkeypatch):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(TEXT)))
    assert read_game("-")("ab") == 4
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(TEXT)))
    monkeypatch.setattr(source, "MAX_BYTES", 10)
    with pytest.raises(TableError, match="standard input: it has more than the limit"):
        read_game("-")


def test_parquet(monkeypatch):
    frame = pd.DataFrame({"coalition": [["a"], ["b"], ["a", "b"]], "value": [1, 2, 4]})
    assert read(frame.to_parquet())("ab") == 4
    monkeypatch.setattr(parquet, "MAX_BYTES", 10_000)
    with pytest.raises(TableError, match="bytes when unpacked"):
        read(pd.DataFrame({"coalition": ["a" * 1000] * 100, "value": 1}).to_parquet())


@pytest.mark.slow
def test_parquet_without_its_extra_gives_the_install_command():
    Path("game.parquet").write_bytes(b"PAR1\0")
    without = "import sys; sys.modules['pyarrow'] = None; from lazyrecip._cli import main; main()"
    assert '".[parquet]"' in python("-c", without, "solve", "game.parquet", code=1).stderr


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_pieces_may_end_anywhere(monkeypatch, encoding):
    text = 'coalition,value\r\nKo\u0308ln,1\r\n"北\r\n京",2\r\n\r\nKöln,x'
    for size in range(2, 12):
        monkeypatch.setattr(decoding, "_PIECE_BYTES", size)
        with pytest.raises(TableError, match="line 6 has 'x'"):
            read(text.encode(encoding))
        assert read(text.encode(encoding)[: -1 - (encoding == "utf-16")]).players == (
            "Köln",
            "北\n京",
        )


def test_a_table_of_several_blocks(monkeypatch):
    for module in (grid, packed):
        monkeypatch.setattr(module, "BLOCK_CELLS", 50)
    names = [f"site{k}" for k in range(8)]
    rows = ["coalition,value"]
    rows += [f"{'+'.join(select(names, mask))},{mask}" for mask in range(1, 256)]
    rows.insert(100, rows[0])
    game = read("\n".join(rows).encode())
    assert [game(select(names, mask)) for mask in range(256)] == list(range(256))
    with pytest.raises(TableError, match="line 3 and line 258"):
        read("\n".join([*rows, "site1,7"]).encode())

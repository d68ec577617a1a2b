"""Reads tables from the files that people keep them in: text, workbooks, Parquet and JSON.

Start with `read_game` in `reader`, which returns a table of scores as a `ValueTable`. It opens a
file through `source`, and `formats` turns any kind of file into a `Grid` of text cells. `layout`,
`spelling` and `numerals` then make sense of that text. `_datasets` reads training data from the
same grids.

Every format must become the same text cells, so that the same data gives the same numbers and cache
keys. Where a file can be read in two ways, this package must raise and name the option that settles
it. It must never unpickle, run or unpack anything onto the disk.
"""

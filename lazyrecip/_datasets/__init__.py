"""Reads training data as its owners send it, and says what it has converted or doubts.

Start with `read_pooled` in `reader`. It opens each `data_file`, joins their rows into
`pooled_rows`, and lets `column_kinds` decide whether each column holds numbers, dates or labels.
`target` and `features` build on that. The remaining modules each handle one kind of cell or write
one kind of note.

Each column must be judged from its cells in all files together, so that every owner's data is read
alike. A doubt about the target is an error, since it decides every score, and a doubt about a
feature is a note. Most modules need pandas, so the layers above must import them on use. The
wording of the notes is part of a `Data` object's fingerprint.
"""

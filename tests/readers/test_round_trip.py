"""Random tables, saved in random dialects, are read back as they were written, or refused."""

import csv
import gzip
import io
import random
from contextlib import suppress

from testyield.errors import InputError
from testyield.readers.columns import Field
from testyield.readers.formats import open_source

PIECES = [*"abZ07é ", ",", ";", "|", "\t", '"', '""', "'", "\n", "\\", "-", "#", "(2 rows)"]


def random_table(rng):
    names = [f"column{i}" for i in range(rng.randint(2, 6))]
    pieces = rng.sample(PIECES, rng.randint(1, len(PIECES)))

    def cell():
        return "".join(rng.choices(pieces, k=rng.randint(0, 4))).strip()

    rows = [[f"D{i}", *(cell() for _ in names[1:])] for i in range(rng.randint(1, 40))]
    return names, rows


def as_text(rng, names, rows):
    stream, end = io.StringIO(), rng.choice(["\n", "\r\n"])
    quoting = rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
    writer = csv.writer(stream, delimiter=rng.choice(",;|\t"), quoting=quoting, lineterminator=end)
    writer.writerows([names, *rows])
    title = rng.choice(["", "", f"Extract{end}{end}"])
    footer = rng.choice(["", end, f"{end}({len(rows)} rows affected){end}"])
    return title + stream.getvalue() + footer


def as_bytes(rng, text):
    data = text.encode(rng.choice(["utf-8", "utf-8-sig"]))
    return gzip.compress(data) if rng.random() < 0.2 else data


def cells_of(path, names):
    source = open_source(path, None, names)
    assert source.names == names
    chunks = source.chunks(range(len(names)))
    rows = (row for c in chunks for row in zip(*(x.to_pylist() for x in c), strict=True))
    return [[cell or "" for cell in row] for row in rows]


def test_what_was_written_is_read_back(saved, monkeypatch):
    for seed in range(400):
        rng = random.Random(seed)
        monkeypatch.setattr("testyield.readers.text.BLOCK", rng.choice([1, 30, 200, 10**6]))
        names, rows = random_table(rng)
        assert cells_of(saved(as_bytes(rng, as_text(rng, names, rows))), names) == rows, seed


def test_both_readers_give_what_was_written(saved, read):
    for seed in range(25):
        rng = random.Random(seed)
        names, rows = random_table(rng)
        path = saved(as_bytes(rng, as_text(rng, names, rows)), f"{seed}.csv")
        found = read(path, [Field(name, "text", missing_ok=True) for name in names])
        expected = [[cell or None for cell in column] for column in zip(*rows, strict=True)]
        assert list(found.values()) == expected, seed


def test_a_file_that_is_cut_gives_its_first_rows_or_a_message(saved, monkeypatch):
    """A cut between rows, or in a row's last cell, cannot be seen."""
    refused = 0
    for seed in range(400):
        rng = random.Random(seed)
        monkeypatch.setattr("testyield.readers.text.BLOCK", rng.choice([1, 30, 200, 10**6]))
        names, rows = random_table(rng)
        text = as_text(rng, names, rows)
        path = saved(text[: rng.randint(text.index("D0"), len(text))])
        try:
            found = cells_of(path, names)
        except InputError as error:
            assert error.place.startswith("line "), seed
            refused += 1
        else:
            last = max(len(found) - 1, 0)
            assert found[:last] == rows[:last], seed
            assert all(row[:-1] == rows[last][:-1] for row in found[last:]), seed
    assert refused > 100


def test_a_stray_mark_never_loses_or_shifts_another_row(saved, monkeypatch):
    for seed in range(400):
        rng = random.Random(seed)
        monkeypatch.setattr("testyield.readers.text.BLOCK", rng.choice([1, 30, 200, 10**6]))
        names = ["doctor", "age", "race"]
        rows = [[f"D{i}", str(70 + i), "White"] for i in range(rng.randint(2, 20))]
        text = as_text(rng, names, rows)
        place = rng.randint(text.index("D0"), text.rindex("White"))
        path = saved(text[:place] + rng.choice('",;|\t\n') + text[place:])
        with suppress(InputError):
            found = cells_of(path, names)
            assert len(found) == len(rows), seed
            assert sum(a != b for a, b in zip(found, rows, strict=True)) <= 1, seed

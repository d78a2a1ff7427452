"""Whatever a plain table holds, and however it is saved, it is read back exactly."""

import csv
import datetime as dt
import io
import random

import pytest

from tests.support.files import table

NAMES = [
    "x",
    "y",
    "flux",
    "CH4 flux",
    "T",
    "PA",
    "0.5 m",
    "% N",
    "CO2, dry",
    "Höhe",
    "k (1/s)",
    "a;b",
    'the "rate"',
]
LABELS = [
    lambda own, row: f"Plot {row}",
    lambda own, row: f"{own.choice([10, 30])} cm",
    lambda own, row: f"{own.choice([0.5, 1.5])} m",
    lambda own, row: f"{row // 2 + 3} {'AB'[row % 2]}",
    lambda own, row: f"pH {row}.5",
    lambda own, row: own.choice(["Acton Lake", "Åmot", "Big Bog East"]),
    lambda own, row: own.choice(["", "", "lid leaked", "wet; cold", "a, b", 'the "old" one', "two\nlines"]),
]
DATES = [
    *("%Y-%m-%d", "%d.%m.%Y", "%m/%d/%Y", "%d/%m/%y", "%d %B %Y", "%b %d, %Y", "%d-%b-%y", "%Y%m%d"),
    *("%Y-%m-%dT%H:%M:%S", "%d.%m.%Y %H:%M", "%m/%d/%y %I:%M %p", "%Y%m%d%H%M%S"),
]
SEEDS = 60


def columns_of(own, count, decimal_commas, gap):
    """By name, the cells as they are written and as they should be read: numbers, labels, and the times."""
    numbers, labels = {}, {}
    for name in own.sample(NAMES, own.randint(1, 4)):
        centre, form = own.choice([0, 10, 300, 5e5]), own.choice([".0f", ".1f", ".2f", ".5f", ".4e"])
        texts = [format(centre + own.uniform(-40, 40), form) for _ in range(count)]
        share = own.choice([0, 0, 0.3, 0.9])
        values = [
            None if row < count - 1 and own.random() < share else float(text)
            for row, text in enumerate(texts)
        ]
        texts = [text.replace(".", ",") if decimal_commas else text for text in texts]
        numbers[name] = (
            [gap if value is None else text for text, value in zip(texts, values, strict=True)],
            values,
        )
    for name in own.sample(["site", "site name", "note"], own.randint(0, 2)):
        label = own.choice(LABELS)
        labels[name] = [label(own, row) for row in range(count)]
    # The 25th settles the order of day and month.
    start, form = dt.datetime(2024, 5, 25, 8, 5), own.choice(DATES)
    times = [start + dt.timedelta(days=3 * row, minutes=own.randrange(600)) for row in range(count)]
    meant = [time.isoformat() if "%M" in form else time.date().isoformat() for time in times]
    return numbers, labels, ([time.strftime(form) for time in times], meant)


@pytest.mark.parametrize("delimiter", ",;\t| ")
def test_a_plain_table_is_read_back(delimiter):
    for seed in range(SEEDS):
        own = random.Random(f"{delimiter} {seed}")
        gap = own.choice(["NA", "NaN"] if delimiter == " " else ["", "NA", "n.d.", "-"])
        numbers, labels, (dates, times) = columns_of(
            own, own.choice([1, 2, 5, 12, 50]), own.random() < 0.3, gap
        )
        if delimiter == " ":
            labels = {
                name: [" ".join(text.split()) or "none" for text in texts] for name, texts in labels.items()
            }
        written = {name: texts for name, (texts, _) in numbers.items()} | labels | {"date": dates}
        order = own.sample(list(written), len(written))
        quoting, ending = own.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]), own.choice(["\n", "\r\n"])
        writer = csv.writer(
            buffer := io.StringIO(), delimiter=delimiter, quoting=quoting, lineterminator=ending
        )
        writer.writerows([order, *zip(*map(written.get, order), strict=True)])
        content = buffer.getvalue().encode(own.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))

        names = [name for name in order if name in numbers]
        rows = [list(row) for row in zip(*(numbers[name][1] for name in names), strict=True)]
        asked = ",".join('"{}"'.format(name.replace('"', '""')) for name in names)
        found = table(content, columns=asked, labels=",".join(labels), time="date", gaps="keep")
        assert (found["rows"], found["labels"], found["times"]) == (rows, labels, times), buffer.getvalue()
        found = table(content, gaps="keep")
        places = [found["columns"].index(name) for name in names if name in found["columns"]]
        assert [[row[place] for place in places] for row in found["rows"]] == rows, buffer.getvalue()

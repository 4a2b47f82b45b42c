from hypothesis import given
from hypothesis import strategies as st

from afx.io.text_tables import columns, paragraphs

WORDS = st.lists(st.text("abc=._-", min_size=1, max_size=40), max_size=4).map(" ".join)
TABLES = st.integers(2, 9).flatmap(
    lambda size: st.lists(st.lists(WORDS, min_size=size, max_size=size), min_size=1, max_size=4)
)


@given(TABLES, st.integers(60, 200))
def test_a_table_fits_its_width_and_loses_no_letter(rows, width):
    rows = [["#", *row[1:]] for row in rows]
    text = columns(rows, width)
    assert max(map(len, text.splitlines())) <= width
    assert sorted("".join(text.replace("#", "").split())) == sorted(
        "".join(cell for row in rows for cell in row[1:]).replace(" ", "")
    )


def test_a_long_cell_breaks_between_words_and_an_interval_stays_whole():
    rows = [["1", "decomposer=vmd features=dispersion_entropy", "0.912 (0.850-0.941)"]]
    assert columns(rows, 54).splitlines() == [
        "1  decomposer=vmd                  0.912 (0.850-0.941)",
        "   features=dispersion_entropy",
    ]


def test_columns_that_do_not_fit_follow_below_with_the_first():
    rows = [["age", "sensitivity", "specificity"], ["65", "0.9", "0.8"]]
    assert columns(rows, 20) == "age  sensitivity\n65   0.9\n\nage  specificity\n65   0.8"


def test_a_pipe_gets_whole_lines_and_a_terminal_whole_words(monkeypatch):
    text = f"saved to {'/a-b' * 30} now"
    assert paragraphs(text) == columns([[text]]) == text
    monkeypatch.setenv("COLUMNS", "40")
    assert paragraphs(text).splitlines() == ["saved to", "/a-b" * 30, "now"]

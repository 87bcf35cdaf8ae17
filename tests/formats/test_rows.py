from pathlib import Path
from unittest.mock import patch

from hypothesis import given, settings
from hypothesis import strategies as st
from transit_oracle.formats.text import rows


@settings(max_examples=60)
@given(st.text('ab,,"\n\n \t\x1c\x85\xa0\u2003\u3000', max_size=40))
def test_few_rows_are_read_as_many_are(text):
    def read():
        found = rows.split(Path("table.csv"), rows.text_lines(text), ",")
        columns = map(found.column, range(4))
        return found.widths().tolist(), [(one.texts, one.codes.tolist()) for one in columns]

    few = read()
    with patch.object(rows, "_FEW_ROWS", -1):
        assert read() == few

import io

import openpyxl
from hypothesis import example, given, settings
from hypothesis import strategies as st
from openpyxl.utils.escape import unescape

from coordinator.study.report.exports.workbook import Sheet


@settings(max_examples=40)
@given(st.text(min_size=1))
@example("=HYPERLINK(A1)")
@example("#REF!")
@example("007")
@example("a_x0041_b")
@example("bell\a")
def test_any_name_comes_back_as_the_same_text(name):
    """XML cannot hold most control characters, so they may turn into spaces."""
    book, file = openpyxl.Workbook(), io.BytesIO()
    Sheet(book.active).add([name])
    book.save(file)
    cell = openpyxl.load_workbook(file).active["A1"]
    assert cell.data_type == "s"
    read = unescape(cell.value)  # as a spreadsheet does, and openpyxl does not
    assert [*filter(_visible, read)] == [*filter(_visible, name)]


def _visible(letter):
    return letter.isprintable() and letter != " "

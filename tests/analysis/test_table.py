import csv

import numpy as np

from analysis.table import COLUMNS, csv_lines


def test_unknown_values_are_empty_and_text_stays_text():
    row = (1.23456, np.nan, 0.0, None, np.float32(0.5), np.True_, None, None, '=a,"b"', np.inf, -0.25)
    header, cells = csv.reader(csv_lines([row + (None,) * (len(COLUMNS) - len(row))]))
    assert tuple(header) == COLUMNS
    assert cells[: len(row)] == ["1.2346", "", "0.0000", "", "0.5000", "1", "", "", '\'=a,"b"', "", "-0.2500"]

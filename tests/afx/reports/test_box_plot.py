import io

import numpy as np
import pytest
from matplotlib.transforms import Bbox

from afx.reports.box_plot import draw_boxes
from afx.reports.style import figure

PLACE = Bbox.from_bounds(1, 1, 2, 2)


def test_a_median_is_drawn_level_with_the_tick_of_its_value():
    with figure(4, 4, lay_out=False) as page:
        draw_boxes(page, PLACE, {"none": np.empty(0), "af": np.append(np.arange(-1, 21), 1000)})
        ticks = {text.get_text(): text.get_position() for text in page.texts}
        boxes = page.artists[-1]
        median = boxes.get_transform().transform(boxes.get_segments()[-1]).mean(axis=0) / page.dpi
    assert set(ticks) == {"none", "af", "0", "10", "20"}
    assert median == pytest.approx((ticks["af"][0], ticks["10"][1]))


@pytest.mark.parametrize("values", [[], [0], [3e38, 3e38], [1e-30, 3e-30], [1e6, 1e6 + 0.125]])
def test_odd_values_get_distinct_ticks(values):
    with figure(4, 4, lay_out=False) as page:
        draw_boxes(page, PLACE, {"af": np.array(values, np.float32)})
        page.savefig(io.BytesIO(), format="raw")
    labels = [text.get_text() for text in page.texts]
    assert len(set(labels)) == len(labels) >= 3

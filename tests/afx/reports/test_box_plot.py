import io

import numpy as np
import pytest
from matplotlib.patches import PathPatch
from matplotlib.transforms import Bbox

from afx.reports.box_plot import draw_boxes
from afx.reports.style import figure

PLACE = Bbox.from_bounds(1, 1, 2, 2)


def labels(page):
    return [artist for artist in page.artists if isinstance(artist, PathPatch)]


def test_a_median_is_drawn_level_with_the_tick_of_its_value():
    with figure(4, 4, lay_out=False) as page:
        draw_boxes(page, PLACE, {"none": np.empty(0), "af": np.append(np.arange(-1, 21), 1000)})
        ticks = {it.get_label(): it.get_extents().get_points().mean(axis=0) for it in labels(page)}
        boxes = page.artists[-1]
        median = boxes.get_transform().transform(boxes.get_segments()[-1]).mean(axis=0)
    assert set(ticks) == {"none", "af", "0", "10", "20"}
    assert median == pytest.approx((ticks["af"][0], ticks["10"][1]), abs=1)


@pytest.mark.parametrize("values", [[], [0], [3e38, 3e38], [1e-30, 3e-30], [1e6, 1e6 + 0.125]])
def test_odd_values_get_distinct_ticks(values):
    with figure(4, 4, lay_out=False) as page:
        draw_boxes(page, PLACE, {"$af^$": np.array(values, np.float32)})
        page.savefig(io.BytesIO(), format="raw")
    texts = [label.get_label() for label in labels(page)]
    assert len(set(texts)) == len(texts) >= 3

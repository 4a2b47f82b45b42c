import pytest
import wfdb
from matplotlib.image import imread

from tests.signals import simulated


@pytest.mark.parametrize("experiment", ["qq_entropy", "tqwt_entropy", "fawt_entropy", "zhou"])
@pytest.mark.slow
def test_plot_draws_a_record(cli, experiment):
    wfdb.wrsamp("r", 250, ["mV"], ["II"], simulated().signal[:, None], fmt=["16"])
    status, output, _ = cli("plot", "r.hea", f"experiment={experiment}")
    assert (status, output.strip()) == (0, f"r_{experiment}.png")
    red, _, blue, _ = imread(output.strip()).T
    assert (blue > red + 0.3).sum() > 1000


@pytest.mark.slow
def test_plot_titles_the_bands_of_an_unnamed_branch(cli, tmp_path):
    wfdb.wrsamp("r", 250, ["mV"], ["II"], simulated().signal[:, None], fmt=["16"])
    cli("plot", "r.hea", "experiment=fawt_entropy", "-o", "r.svg")
    assert ">Bands: fawt, each band scaled to fit<" in (tmp_path / "r.svg").read_text()

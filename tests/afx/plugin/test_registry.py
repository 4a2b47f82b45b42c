import subprocess
import sys

import pytest

import afx
from tests.signals import QUICK

SPREAD = """
    from dataclasses import dataclass

    @dataclass(frozen=True)
    class Spread:
        '''How far the samples range.'''
        power: float = 1.0
        '''An exponent.'''

        def extract(self, batch):
            return {"spread": batch.signal.std(axis=1) ** self.power}
"""


def test_an_installed_plugin_is_listed_and_takes_overrides(install, cli, run, store):
    install("stranger", SPREAD, features="spread = Spread")
    assert "How far the samples range." in cli("list", "features")[1]
    assert "An exponent." in cli("list", "features", "spread")[1]
    result = run(*QUICK, "features=spread", "features.power=2")
    assert store.get_run(result.run_id).data.params["features.power"] == "2.0"


@pytest.mark.parametrize("source", ["import no_such_module", "raise RuntimeError('bad')", "def ("])
@pytest.mark.slow
def test_a_broken_plugin_breaks_only_its_own_runs(install, cli, run, source):
    install("stranger", source, features="spread = Spread")
    for call, shown in [(["list"], "spread"), (["list", "features"], "is broken")]:
        status, listing, _ = cli(*call)
        assert (status, shown in listing) == (0, True)
    for overrides in (["features=spread"], ["features=spread", "features.power=2"]):
        status, _, error = cli("run", *overrides)
        assert (status, error.count("\n"), "'spread' is broken" in error) == (1, 1, True)
    assert len(run(*QUICK).predictions)


def test_a_name_clash_is_reported(install):
    install("stranger", SPREAD, features="log_energy = Spread")
    with pytest.raises(afx.AfxError, match="afx-ecg and stranger both provide"):
        afx.create("features", "log_energy")


@pytest.mark.parametrize("arguments", ["['list']", "['--help']"])
def test_listing_imports_nothing_heavy(arguments):
    program = (
        "import sys, atexit; from afx.cli.main import main;"
        "atexit.register(lambda: print({'torch', 'mlflow', 'numba'} & set(sys.modules)));"
        f"main({arguments})"
    )
    output = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True).stdout
    assert output.splitlines()[-1] == "set()"


def test_a_run_imports_only_the_plugins_that_it_names():
    program = (
        "import sys; from afx.cli.main import main; main(['run', 'experiment=zhou', '--cfg']);"
        "print([m for m in sys.modules if m.endswith(('.zhou', '.fawt', '.rnn'))])"
    )
    output = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True).stdout
    assert output.splitlines()[-1] == "['afx_plugins.features.zhou']"

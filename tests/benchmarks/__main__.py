"""Every measure of speed and memory, each a ratio within this run: `python -m tests.benchmarks`.

Name some benchmarks to run only those. Three slow ones run only by name: `cached_run`,
`detection_of_many_files` and `comparison`.
"""

import os
import sys
import tempfile
import warnings

for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ[variable] = "1"

from tests.benchmarks import detecting, kernels, runs, scale, training  # noqa: E402

BENCHMARKS = {
    function.__name__: function
    for module in (kernels, scale, runs, detecting, training)
    for function in module.ALL
}

if __name__ == "__main__":
    warnings.simplefilter("ignore")
    print("| Work | Measured | Target |\n|---|---|---|")
    for name in sys.argv[1:] or [it.__name__ for it in (*kernels.ALL, *scale.ALL, *training.ALL)]:
        with tempfile.TemporaryDirectory() as folder:
            os.environ["AFX_CACHE"] = folder
            for row in BENCHMARKS[name]():
                print(f"| {' | '.join(row)} |", flush=True)

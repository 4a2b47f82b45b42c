"""Writes docs/methods.md from the docstrings and configs: `python -m studies.methods`."""

import inspect
from pathlib import Path

from afx.plugin import docs, registry
from afx.runs.config.experiments import summary

_ROOT = Path(__file__).parents[1]
PAGE = _ROOT / "docs/methods.md"

_OPENING = """# Methods

Each method's source, options and departures. `afx list KIND NAME` shows the same text, and
`python -m studies.methods` writes this page from it. "Assumed" marks what a source leaves out;
"after" marks a method built from a description rather than from the paper itself.

The four source papers:

- Tipton, *Atrial Fibrillation Detection Using Entropy*, Grand Valley State University, 2019.
- Sharma, *Detection of Atrial Fibrillation in Electrocardiogram Signals Using Tunable-Q Wavelet
  Transform*, M.Tech. thesis, Indian Institute of Technology Indore, 2016.
- Paithane, Tendulkar and Joshii, *Automated Detection of Atrial Fibrillation Using Wavelets*, 2020.
- Kumar, Pachori and Acharya, *Automated diagnosis of atrial fibrillation ECG signals using entropy
  features extracted from flexible analytic wavelet transform*, 2018, doi:10.1016/j.bbe.2018.04.004.

The published baselines were built from abstracts and second-hand descriptions. Their windows are
centred on each beat, and stay inside the record at its edges. Sarkar's Lorenz-plot evidence is left
out, as it is said to be patented.

## Experiments

`afx list experiment NAME` shows a config. Those that end in `_paper` or `_class` are a paper's own
protocol on its own database; name another dataset to use one elsewhere.

| Experiment | What it is |
|---|---|"""
_TITLES = {
    "augmenter": "Augmenters",
    "preprocessor": "Preprocessors",
    "beat_detector": "Beat detectors",
    "segmenter": "Segmenters",
    "decomposer": "Decomposers",
    "features": "Features",
    "selector": "Selectors",
    "resampler": "Resamplers",
    "classifier": "Classifiers",
    "postprocessor": "Postprocessors",
    "reader": "Readers",
}


def page() -> str:
    lines = [_OPENING]
    lines += [
        f"| `{p.stem}` | {summary(p)} |" for p in sorted(_ROOT.glob("conf/*/experiment/*.yaml"))
    ]
    for kind, title in _TITLES.items():
        lines += ["", f"## {title}"]
        for name, [point, *_] in registry.available(kind).items():
            if point.module.startswith("afx_plugins."):
                plugin = registry.load(kind, name)
                lines += ["", f"### {name}", "", inspect.getdoc(plugin) or ""]
                options = [
                    f"- `{o.name}={docs.option_text(o.default)}` {o.help}".rstrip()
                    for o in docs.options(plugin)
                ]
                lines += ["", *options] if options else []
    return "\n".join([*lines, ""])


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")

"""The text exports of Shimmer's ECG units."""

import re
from dataclasses import dataclass, replace

import afx
from afx_plugins.readers.export_text import cells, find_line, separator_in

_LEADS = {"LA-RA": "I", "LL-RA": "II", "LL-LA": "III", "VX-RL": "V"}
_ELECTRODES = re.compile(r"ECG[_ ](LA.RA|LL.RA|LL.LA|Vx.RL)", re.IGNORECASE)
_UNCALIBRATED = re.compile(r"(^|[_ ])(RAW|UNCAL)\b", re.IGNORECASE)
_VOLTAGE = re.compile(r"[muµ]?V(olts)?")
_HAS_NUMBER = re.compile(r"(^|[\t;,|])[\s\"]*[-−]?\d[\d.,:/ eE+-]*[\s\"]*($|[\t;,|])")


@dataclass(frozen=True)
class _Heading:
    place: int
    name: str
    below: list[str]
    """Its cells between the names and the data: CAL or RAW, and the unit."""

    @property
    def calibrated(self) -> bool:
        return not any(map(_UNCALIBRATED.search, [self.name, *self.below]))

    @property
    def electrodes(self) -> str:
        match = _ELECTRODES.search(self.name)
        return f"{match[1][:2]}-{match[1][3:]}".upper() if match else ""

    @property
    def unit(self) -> str:
        if not self.calibrated:
            return "counts"
        # A star marks a unit that rests on the default calibration.
        stated = filter(_VOLTAGE.fullmatch, (cell.removesuffix("*") for cell in self.below))
        return next(stated, "mV" if self.electrodes else "")


@dataclass(frozen=True)
class Shimmer:
    """Shimmer's ECG as text, from Consensys or ShimmerCapture.

    Leads are named by their electrodes: LA-RA is lead I, LL-RA is II and LL-LA is III. Calibrated
    columns are used rather than raw ones, and the sensor's clock rather than the computer's. A raw
    time stamp counts ticks, not ms, so a file with no other needs `--fs`.

    The Consensys layout follows real files. ShimmerCapture's four header rows follow descriptions.
    """

    def recognises(self, source: afx.Source) -> bool:
        return find_line(source.lines, _ELECTRODES) is not None

    def read(self, source: afx.Source) -> list[afx.Contents]:
        top = find_line(source.lines, _ELECTRODES) or 0
        rows_to_data = find_line(source.lines[top + 1 :], _HAS_NUMBER)
        if rows_to_data is None:
            return []
        first = top + 1 + rows_to_data
        headings = _headings(source.lines[top:first])
        grid = afx.text_grid(source, first)
        clocks = [h for h in headings if "time" in h.name.lower()]
        signals = [h for h in headings[: len(grid.columns)] if h not in clocks]
        if len(headings) < 2 or not signals:
            return []

        has_calibrated = any(h.calibrated and h.electrodes for h in signals)

        def channel(heading: _Heading) -> afx.Channel:
            lead = _LEADS.get(heading.electrodes)
            name = f"ECG {lead} ({heading.name})" if lead else heading.name
            time = _clock_of(heading, clocks)
            made = grid.channel(heading.place, name, unit=heading.unit, time=time)
            return replace(made, is_ecg=bool(lead))

        return [afx.ChannelSet([channel(h) for h in signals if h.calibrated or not has_calibrated])]


def _headings(lines: list[str]) -> list[_Heading]:
    names, *below = (cells(line, separator_in(lines[0])) for line in lines)
    return [
        _Heading(place, name, [row[place] for row in below if place < len(row)])
        for place, name in enumerate(names)
    ]


def _clock_of(signal: _Heading, clocks: list[_Heading]) -> int | None:
    """With several sensors in one file, each heading starts with its sensor's name."""
    sensor = _ELECTRODES.split(signal.name)[0]
    best = min(
        (clock for clock in clocks if clock.calibrated),
        key=lambda clock: (not clock.name.startswith(sensor), "system" in clock.name.lower()),
        default=None,
    )
    return best.place if best else None

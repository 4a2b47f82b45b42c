"""What afx agrees to read. Each limit lies well above what people really record."""

from pathlib import Path

from afx.errors import ReadError

LOWEST_FS = 40.0
HIGHEST_FS = 50_000.0
LONGEST_DAYS = 60
MOST_CHANNELS = 1024


def require_rate(path: Path | str, fs: float) -> None:
    if not LOWEST_FS <= fs <= HIGHEST_FS:
        raise ReadError(
            f"{path}: a sampling rate of {fs:g} Hz is outside the {LOWEST_FS:g}-{HIGHEST_FS:g} Hz "
            "that an ECG can have; if it is wrong, pass --fs"
        )


def require_duration(path: Path, duration_s: float) -> None:
    if not duration_s <= LONGEST_DAYS * 86_400:
        raise ReadError(
            f"{path}: claims {duration_s / 86_400:,.0f} days of ECG; the limit is {LONGEST_DAYS}"
        )


def require_size(path: Path, most_mb: int, what: str) -> None:
    if (size_mb := path.stat().st_size / 1e6) > most_mb:
        raise ReadError(f"{path}: is {size_mb:,.0f} MB; the limit for {what} is {most_mb:,} MB")

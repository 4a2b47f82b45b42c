"""The limits of what afx reads. Each lies well above what people really record."""

from afx.errors import ReadError

LOWEST_FS = 40.0
HIGHEST_FS = 50_000.0
LONGEST_DAYS = 60
MOST_LOST_DAYS = 7
MOST_CHANNELS = 1024
MOST_BEATS = 20_000_000
MOST_UNPACKED_MB = 4000
MOST_SHRINKAGE = 200
MOST_MEMBERS = 10_000
DEEPEST_NESTING = 3


def require_rate(name: str, fs: float) -> None:
    if not LOWEST_FS <= fs <= HIGHEST_FS:
        raise ReadError(
            f"{name}: a sampling rate of {fs:g} Hz is outside the {LOWEST_FS:g}-{HIGHEST_FS:g} Hz "
            "that an ECG can have; if it is wrong, pass --fs"
        )


def require_duration(name: str, duration_s: float) -> None:
    """Refuses a file that claims more days of ECG than afx reads, before they are allocated.

    Args:
        name: The file's name, for the message.
        duration_s: The duration that the file claims.

    Raises:
        ReadError: The duration is over 60 days, or NaN.
    """
    if not duration_s <= LONGEST_DAYS * 86_400:
        raise ReadError(
            f"{name}: claims {duration_s / 86_400:,.0f} days of ECG; the limit is {LONGEST_DAYS}"
        )


def require_channels(name: str, count: int) -> None:
    if count > MOST_CHANNELS:
        raise ReadError(f"{name}: has {count:,} channels; the limit is {MOST_CHANNELS:,}")

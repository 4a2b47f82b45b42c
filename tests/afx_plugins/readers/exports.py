"""One signal and one list of intervals, written as the devices and their programs write them."""

import json
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

import afx

MICROVOLTS = np.random.default_rng(0).integers(-900, 1500, 1600)
MILLIVOLTS = MICROVOLTS / 1000
RR_MS = np.random.default_rng(1).integers(500, 1100, 60)
BEATS_S = np.cumsum([0, *RR_MS]) / 1000
PERSON = "Testperson"


def saved(name, lines, encoding="utf-8"):
    Path(name).write_text("\n".join(lines) + "\n", encoding)
    return name


def assert_reads(name, millivolts, fs):
    record = afx.read(name)
    assert record.fs == pytest.approx(fs, rel=2e-5)
    assert_allclose(record.signal, millivolts, atol=1e-6)
    return record


def without(start, stop, millivolts=MILLIVOLTS):
    return np.where((start <= np.arange(1600)) & (np.arange(1600) < stop), np.nan, millivolts)


def apple(rate="Sample Rate,513.625 hertz", unit="Unit,µV", decimal=".", minus="-", gain=1):
    header = [f"Name,{PERSON}", 'Date of Birth,"1 Jan 1970"', "Symptoms,", 'Device,"Watch6,1"']
    samples = [f"{gain * v + 0.25}".replace(".", decimal).replace("-", minus) for v in MICROVOLTS]
    return [*header, rate, "", "", "Lead,Lead I", unit, "", *samples]


def withings(*signals, position=1):
    rows = [
        f'2020-01-01,Electrocardiogram,300,5,{position},"{",".join(map(str, signal))}",,{PERSON}'
        for signal in signals or [MICROVOLTS]
    ]
    return ["date,type,frequency,duration,wearposition,signal,doctor_assessment,doctor_name", *rows]


def polar_hrm(interval=238):
    settings = ["[Params]", "Version=106", f"Interval={interval}", "", "[Note]", PERSON]
    return [*settings, "[Trip]", *["800"] * 30, "", "[HRData]", *map(str, RR_MS)]


def phone_time(seconds):
    """It passes midnight."""
    return np.datetime64("2020-01-01T23:59:55") + np.timedelta64(round(seconds * 1000), "ms")


def sensor_logger_ecg():
    rows = [
        f"{phone_time(n // 73)};{599_616 * 10**12 + round(n * 1e9 / 130)};{n / 0.13:.3f};{v}"
        for n, v in enumerate(MICROVOLTS)
    ]
    return ["Phone timestamp;sensor timestamp [ns];timestamp [ms];ecg [uV]", *rows]


def sensor_logger_rr():
    rows = [f"{phone_time(np.ceil(end))};{rr}" for end, rr in zip(BEATS_S[1:], RR_MS, strict=True)]
    return ["Phone timestamp;RR-interval [ms]", *rows]


def ecglogger(samples=MILLIVOLTS):
    rows = [
        f"{16 * 10**17 + round(n * 1e9 / 129.9)},{v}" + ",75,800" * (n % 104 == 50)
        for n, v in enumerate(samples)
    ]
    return ["time,ecg,hr,rr,marker", *rows]


def movesense_packets(samples, fs=128):
    return [
        {"Timestamp": 5000 + round(1000 * n / fs), "Samples": samples[n : n + 16].tolist()}
        for n in range(0, len(samples), 16)
    ]


def movesense_json():
    return [json.dumps({"ecg": packet}) for packet in movesense_packets(MICROVOLTS)]


def movesense_csv():
    rows = [f"{n / 256:.4f},{v}" for n, v in enumerate(MILLIVOLTS)]
    return [f"# name {PERSON}", "# lowpass 40 Hz", "Elapsed time,ECG", *rows]


def empatica(start="1600000000.000000"):
    rows = [f"{20 + end:.6f},{rr / 1000:.6f}" for end, rr in zip(BEATS_S[1:], RR_MS, strict=True)]
    return [f"{start}, IBI", *rows]


def shimmer():
    names = ["Timestamp_Unix", "ECG_EMG_Status1", "ECG_LA-RA_24BIT", "ECG_LL-RA_24BIT"]
    rows = [f"{16e11 + n / 0.256:.3f}\t128\t{-v}\t{v}\t" for n, v in enumerate(MILLIVOLTS)]
    return ['"sep=\t"', "".join(f"S1_{n}_CAL\t" for n in names), "ms\tno_units\tmV\tmV\t", *rows]


def labchart(fs=200, stamp="{:.4f}\t", samples=MILLIVOLTS):
    rows = [f"{stamp.format(n / fs)}{n % 7}\t{v}" for n, v in enumerate(samples)]
    rows[0] += f"\t#* {PERSON} sits, Interval=long"
    return [
        f"Interval=\t{1 / fs:.6g} s",
        "ExcelDateTime=\t4.3749e+04\t10/11/19 11:08:37.485584",
        "TimeFormat=\tStartOfBlock",
        "DateFormat=",
        "ChannelTitle=\tPressure\tECG",
        "Range=\t10.000 V\t2.000 mV",
        "UnitName=\tmmHg\t*",
        *rows,
    ]


def biopac(separator="\t", time=True, count="1600"):
    names = ["2 channels", "Pulse", "Volts", "ECG (.5 - 35 Hz)", "mV"]
    table = [["min", "CH1", "CH2"], ["", count, count]]
    table += [[f"{n / 300 / 60:.6g}", str(n % 7), str(v)] for n, v in enumerate(MILLIVOLTS)]
    rows = [separator.join(row[not time :]) + separator for row in table]
    return [f"{PERSON}.acq", "3.33333 msec/sample", *names, *rows]


def bitalino(sensor="ECG", **settings):
    columns = {"column": ["nSeq", "I1", "A2"], "sensor": [sensor], "resolution": [4, 1, 10]}
    return {"device": "bitalino_rev", "sampling rate": 100, "comments": PERSON} | columns | settings


def opensignals(devices=None, rows=None):
    header = json.dumps(devices or {"00:01": bitalino()})
    rows = rows or [f"{n % 16}\t1\t{v % 1024}\t" for n, v in enumerate(MICROVOLTS)]
    return ["# OpenSignals Text File Format. Version 1", f"# {header}", "# EndOfHeader", *rows]

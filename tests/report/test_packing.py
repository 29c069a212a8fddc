import base64
import zlib

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from hdfts.report.packing import pack

VALUES = st.floats(-1e9, 1e9, allow_subnormal=False) | st.sampled_from([np.nan, -np.inf])


def unpack(record):
    """A plain reading of the format, for a record of one array."""
    raw = zlib.decompress(base64.b64decode(record))
    (low, step), planes = np.frombuffer(raw[:16], "<f8"), raw[16:]
    values, slope, code = [], 0, 0
    for low_byte, high_byte in zip(planes, planes[len(planes) // 2 :], strict=False):
        zigzag = low_byte + 256 * high_byte
        slope += -(zigzag + 1) // 2 if zigzag % 2 else zigzag // 2
        code = (code + slope) % 65536
        values.append(np.nan if code == 65535 else low + step * code)
    return np.array(values)


@given(arrays(float, (2, 3, 4), elements=VALUES), st.sampled_from([10, 4000, 60_000]))
def test_values_come_back_within_half_a_step(values, steps):
    for record, curves in zip(pack([values], steps), values.reshape(2, -1), strict=True):
        known, found = np.isfinite(curves), unpack(record)
        assert (np.isnan(found) == ~known).all()
        if known.any():
            allowed = np.ptp(curves[known]) / steps / 2 + 1e-6
            assert np.abs(found - curves)[known].max() <= allowed


def test_smooth_curves_take_under_a_byte_a_value():
    ages, years = np.arange(101), np.arange(60)[:, None]
    curves = np.log(1e-4 + 2e-5 * np.exp(0.1 * ages)) - 0.02 * years
    records = pack([np.stack([curves + shift for shift in range(101)])], 4000)
    assert len(records[-1]) < curves.size
    assert np.abs(unpack(records[-1]) - (curves + 100).ravel()).max() < 0.002

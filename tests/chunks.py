"""Cuts a signal in any way at all."""

import numpy as np
from hypothesis import strategies as st

SIZES = st.lists(st.sampled_from([0, 1, 2, 7, 10, 33, 96, 97, 257, 1000]), min_size=1, max_size=8).filter(any)
"""Chunk sizes, on both sides of every switch between a short and a long path."""


def chunks(signal, sizes):
    edges = np.cumsum(np.resize(sizes, signal.shape[-1] * len(sizes)))
    return np.split(signal, edges[edges < signal.shape[-1]], axis=-1)


def in_chunks(push, signal, sizes):
    return np.concatenate([push(chunk) for chunk in chunks(signal, sizes)], axis=-1)

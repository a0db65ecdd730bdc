import numpy as np
import pytest

from online_bci.dsp.local_cosine import atom_boxes, best_basis, local_cosines


def every_basis(samples, depth, level=0):
    """Each tiling of the library, as the depth at each index."""
    yield [level] * samples
    if level < depth:
        halves = list(every_basis(samples // 2, depth, level + 1))
        yield from (first + second for first in halves for second in halves)


@pytest.mark.parametrize("samples", [48, 56])
def test_every_basis_of_the_library_is_orthonormal(samples):
    table = local_cosines(np.eye(samples), 3)
    bases = list(every_basis(samples, 3))
    assert len(bases) == 26
    for depths in bases:
        matrix = table[:, depths, np.arange(samples)]
        np.testing.assert_allclose(matrix @ matrix.T, np.eye(samples), atol=1e-12)


def test_an_inner_atom_is_a_cosine_under_a_smooth_bell():
    samples, block, start, rank = 128, 32, 32, 5
    atom = local_cosines(np.eye(samples), 3)[:, 2, start + rank]
    t = np.arange(samples) + 0.5 - start

    def rise(distance):
        return np.sin(np.pi / 4 * (1 + np.sin(np.pi / 2 * np.clip(distance / 8, -1, 1))))

    expected = rise(t) * rise(block - t) * np.sqrt(2 / block) * np.cos(np.pi * (rank + 0.5) * t / block)
    np.testing.assert_allclose(atom, expected, atol=1e-12)


@pytest.mark.parametrize("seed", range(8))
def test_the_search_finds_what_trying_every_basis_finds(seed):
    scores = np.random.default_rng(seed).exponential(size=(5, 32))
    best = max(every_basis(32, 4), key=lambda depths: scores[depths, np.arange(32)].sum())
    assert best_basis(scores).tolist() == best


def test_an_atoms_box_holds_its_energy():
    atom = local_cosines(np.eye(400), 4)[:, 2, 224]
    start_s, end_s, low_hz, high_hz = atom_boxes(np.array([2]), np.array([224]), 400, 100)[:, 0]
    assert (start_s, end_s, low_hz, high_hz) == (2, 3, 12, 12.5)
    assert np.sum(atom[200:300] ** 2) > 0.95
    assert low_hz <= np.abs(np.fft.rfft(atom, 4000)).argmax() / 40 <= high_hz

"""The paper's equations in plain NumPy, sharing nothing with the kernels.

Sub-samples are arrays of shape (M, L, P): antenna, segment, sub-sample.
"""

import numpy as np


def matrix_form(y, first, last, shift):
    """Algorithm 1's individual SCM: the mean over segments of Y_I0 Y_Ir^H."""
    segments = y.transpose(1, 2, 0)
    return np.mean(
        [
            Y[:, first : last + 1] @ Y[:, first + shift : last + shift + 1].conj().T
            for Y in segments
        ],
        axis=0,
    )


def vector_form(y, first, last, shift):
    """Algorithm 2's SCM: the mean over segments of vec(Y_I0) vec(Y_Ir)^H."""
    segments = y.transpose(1, 2, 0)
    return np.mean(
        [
            np.outer(
                Y[:, first : last + 1].flatten("F"),
                Y[:, first + shift : last + shift + 1].flatten("F").conj(),
            )
            for Y in segments
        ],
        axis=0,
    )


def scm(y, method, subarray, shift=0):
    y = y.astype(complex)
    first, last = subarray
    if method == "mcslsacc":
        shifts = [*range(-first, 0), *range(1, len(y) - last)]
        return sum(matrix_form(y, first, last, r) for r in shifts)
    if method == "mcslacc":
        return matrix_form(y, first, last, shift)
    if method == "vcslacc":
        return vector_form(y, first, last, shift)
    if method == "tmacsl":
        return matrix_form(y, first, last, 0)
    return matrix_form(y, first, first, 0)


def subspace(R, rank):
    """U_s and every singular value; entry k of vector k is made real and positive."""
    U, values, _ = np.linalg.svd(R)
    U = U * np.exp(-1j * np.angle(np.diag(U)))
    return U[:, :rank], values


def clean_scm(R, rank):
    U, _ = subspace(R, rank)
    return U @ U.conj().T @ R


def clean_subsamples(R, rank, recovery):
    U, values = subspace(R, rank)
    return (U @ values[:rank])[:, None] if recovery == "paper" else U * values[:rank]


def dictionary(omega, channels):
    """A = Omega Psi, as a block of atoms for each channel, lowest first."""
    psi = np.fft.fftshift(np.fft.ifft(np.eye(omega.shape[1]), norm="ortho"), axes=1)
    return np.split(omega @ psi, channels, axis=1)


def somp(blocks, Y, count):
    """The `count` channels that a textbook greedy pursuit picks, and their mean energy."""

    def fit(support):
        A = np.hstack([blocks[c] for c in support])
        Z = np.linalg.lstsq(A, Y, rcond=None)[0]
        return Z, np.linalg.norm(Y - A @ Z)

    support = []
    for _ in range(count):
        rest = [c for c in range(len(blocks)) if c not in support]
        support.append(min(rest, key=lambda c: fit([*support, c])[1]))
    energy = np.zeros(len(blocks))
    energy[support] = [np.mean(abs(z) ** 2) for z in np.split(fit(support)[0], count)]
    return sorted(support), energy

"""What a front end costs, and what it can resolve."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..csl_python import kernel
from ..plan import changed
from ..run.sense import sense
from ..samplers.sampler import sampler

USER_SNR_DB = 20
LOOKS = 1024  # at each channel, in a period of the trials
_TRIALS = 10
_BLIND_DB = 15  # as tuning::blind_share
_LEAST_EIGENVALUE = 1e-3  # as in sensing_matrix.cc


@dataclass(frozen=True)
class Rating:
    share: float  # of the Nyquist rate
    loss_db: list[float]  # of SNR in each channel, for a weak signal
    blind: list[int]
    users: int


def rate(settings: Any) -> Rating:
    losses = loss_db(settings)
    blind = np.flatnonzero(losses > 10 * np.log10(settings.compression) + _BLIND_DB).tolist()
    return Rating(1 / settings.compression, losses.tolist(), blind, _most_users(settings, blind))


def loss_db(settings: Any) -> NDArray[np.float64]:
    """The share of a tone's energy that the whitened sub-samples keep, averaged over a channel."""
    front_end: sampler = settings.sampler
    length, memory = settings.segment_length, front_end._memory
    rows = np.zeros((settings.subsamples, length + memory), complex)
    for p, (start, weights) in enumerate(front_end._rows()):
        for period in range(length // front_end.period):
            first = memory + period * front_end.period + start
            rows[period * front_end.subsamples + p, first : first + len(weights)] = weights
    rows /= np.linalg.norm(rows, axis=1, keepdims=True)
    gram = (1 - _LEAST_EIGENVALUE) * rows @ rows.conj().T + _LEAST_EIGENVALUE * np.eye(len(rows))
    rows = np.linalg.solve(np.linalg.cholesky(gram), rows)
    count = 4 * rows.shape[1]
    kept = sum(abs(np.fft.fft(row.conj(), count)) ** 2 for row in rows) / length
    places = (
        np.fft.fftfreq(count, 1) * settings.rate - settings.channel_start
    ) / settings.channel_width
    channels = np.floor(places + 1e-9)
    means = [np.mean(kept[channels == channel]) for channel in range(settings.channels)]
    return np.asarray(-10 * np.log10(np.clip(means, 1e-12, 1)))


def _most_users(settings: Any, blind: list[int]) -> int:
    """By bisection, on simulated users that each fill a channel."""
    works, fails = 0, settings.channels - len(blind)
    while fails - works > 1:
        users = (works + fails) // 2
        if _resolves(settings, users, blind):
            works = users
        else:
            fails = users
    return int(works)


def _resolves(settings: Any, users: int, blind: list[int]) -> bool:
    """In nine periods of ten every user is found, with two ghosts at most, and none is unknown."""
    segments = max(
        32, round(LOOKS * settings.rate / settings.channel_width / settings.segment_length)
    )
    trial = changed(settings, segments=segments)
    snr_db = USER_SNR_DB + 10 * np.log10(users * settings.channel_width / settings.rate)
    scene = scene_for(trial, users=users, snr_db=snr_db, seed=users)
    samples = np.hstack([scene.period(period) for period in range(_TRIALS)])
    good = 0
    for period, report in enumerate(sense(trial.sampler.sample(samples), settings=trial).reports):
        truth = {user["channel"] for user in scene.users(period)} - set(blind)
        found = set(report.occupied)
        good += truth <= found and len(found - truth) <= 2 and not report.overloaded
    return good >= _TRIALS - 1


def scene_for(settings: Any, **options: Any) -> Any:
    """A scene with these sizes, whose users hop every period."""
    plain = changed(settings, sampler=None, subsamples=settings.segment_length)
    return kernel.scene(plain, hop=True, **options)

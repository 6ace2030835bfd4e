# SPDX-License-Identifier: GPL-3.0-or-later
"""The Recording Source block."""

import os
import re
import shlex
from collections.abc import Sequence

from gnuradio import gr

from ..csl_python import recording_player
from ..errors import CslError
from ..tables import printable
from ..units import is_suspiciously_slow
from .opening import FileName, open_recording
from .reader import player_arguments
from .sigmf import states_sampler
from .sigmf_files import DATA, META


class recording_source(recording_player):
    """Plays any recording that `gr_csl sense` reads, one output for each antenna.

    `files` is one name, or one for each antenna; "-" is standard input. `rate` and `center`, in
    Hz, override the files. `format`, `antennas` and `layout` describe raw samples. `start` and
    `duration` are in seconds. The outputs carry rx_time, rx_rate and rx_freq tags.

    The attributes `antennas`, `rate`, `center` and `samples` say what will be played.
    """

    def __init__(
        self,
        files: FileName | Sequence[FileName],
        *,
        rate: float | None = None,
        center: float | None = None,
        format: str | None = None,
        antennas: int | None = None,
        layout: str | None = None,
        start: float = 0.0,
        duration: float | None = None,
        repeat: bool = False,
        throttle: bool = False,
    ) -> None:
        try:
            recording = open_recording(
                files, rate=rate, center=center, format=format, antennas=antennas, layout=layout
            ).excerpt(start, duration)
        except CslError as error:
            raise CslError(_naming_arguments(str(error)) + _offer(files, antennas)) from None
        super().__init__(**player_arguments(recording), repeat=repeat, throttle=throttle)
        self.antennas = recording.antennas
        self.rate = recording.rate
        self.center = recording.center
        self.samples = recording.samples
        if rate is not None and is_suspiciously_slow(rate):
            gr.logger(self.name()).warn(f"`rate` is only {rate:g} Hz; did you mean {rate:g}e6?")
        if states_sampler(recording.sigmf_documents):
            gr.logger(self.name()).info(
                f"{recording.name} holds sub-samples, so the settings need it as their sampler"
            )
        for warning in recording.warnings:
            gr.logger(self.name()).warn(printable(_naming_arguments(warning)))


def _offer(files: FileName | Sequence[FileName], antennas: int | None) -> str:
    """The example flowgraphs name a recording that a new user does not have yet."""
    names = [files] if isinstance(files, str | os.PathLike) else files
    if len(names) != 1 or not os.fspath(names[0]).endswith(META):
        return ""
    path = os.path.abspath(os.path.expanduser(names[0]))
    if os.path.lexists(path) or os.path.lexists(path.removesuffix(META) + DATA):
        return ""
    option = f" --antennas {antennas}" if antennas else ""
    return f", or make a demonstration with: gr_csl simulate {shlex.quote(path)}{option}"


def _naming_arguments(text: str) -> str:
    """The parsers' messages name flags, which here are arguments."""
    text = re.sub(r"(?<!\S)--(rate|center|format|antennas|layout|start|duration)\b", r"`\1`", text)
    return text.encode(errors="backslashreplace").decode()

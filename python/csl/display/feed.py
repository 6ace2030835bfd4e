"""Turns the messages that have come since the last frame into a scene."""

from typing import Any

import pmt

from ..results.from_reports import ReportLister
from ..results.report import Report
from ..results.signal import Tracks, added_fields
from .scene import Scene
from .vitals import State, Vitals


class Feed:
    """The mailboxes forget what is not taken in time, so the stream never waits for this."""

    def __init__(
        self,
        reports: Any,
        tracks: Any,
        span: tuple[float, float] | None,
        history: float,
        classes: Any = None,
    ) -> None:
        self.scene: Scene | None = None
        self.vitals = Vitals()
        self.state = State.WAITING
        self.undrawn = 0
        self.misfit = ""
        self._reports, self._tracks, self._classes = reports, tracks, classes
        self._span, self._history = span, history
        self._lister: ReportLister | None = ReportLister()  # stands in until tracks come

    @property
    def has_tracks(self) -> bool:
        return self._lister is None

    def take(self, now: float) -> bool:
        """Return whether the scene has changed."""
        reports, self.undrawn, has_ended = self._reports.take()
        for message in reports:
            try:
                self._add_report(Report.from_message(message), now)
            except ValueError:
                self.misfit = "a message was not a detector's report: check what is connected"
        tracks = self._tracks.take()[0] if self.scene else []
        for message in tracks:
            try:
                self._add_tracks(Tracks.from_pmt(message))
            except ValueError as error:
                self.misfit = str(error)
        classes = self._classes.take()[0] if self.scene and self._classes else []
        for message in classes:
            self._add_class(message)
        has_just_ended = has_ended and self.state is not State.ENDED
        if has_just_ended and self.scene and self._lister:
            self.scene.add_ended(self._lister.finish())
        self.state = self.vitals.state(now, has_ended)
        return bool(reports or tracks or classes or has_just_ended)

    def _add_report(self, report: Report, now: float) -> None:
        if self.scene is None or not self.scene.panorama.accepts(report):
            self.scene = Scene(report, self._span, self._history)
            self._lister = self._lister and ReportLister()
        self.scene.add(report)
        self.vitals.add(report, now)
        if self._lister:
            self.scene.add_ended(self._lister.add(report))

    def _add_tracks(self, tracks: Tracks) -> None:
        if self.scene is None:
            return
        if self._lister:
            self._lister = None
            self.scene.forget_signals()
        self.scene.add_tracks(tracks)

    def _add_class(self, message: Any) -> None:
        number = pmt.is_dict(message) and pmt.dict_ref(message, pmt.intern("id"), pmt.PMT_NIL)
        if not number or not pmt.is_uint64(number):
            self.misfit = "a message was not a class: connect an extractor's `classes` port"
        elif self.scene is not None:
            self.scene.add_class(pmt.to_uint64(number), added_fields(message))

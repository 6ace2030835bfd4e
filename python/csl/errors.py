"""The error that gr-csl raises for a user's mistake."""


class CslError(ValueError):
    """Bad input or settings. The message is one line naming the cause and the cure."""


class SettingError(CslError):
    """Its message names keyword arguments, which the command line rewords as flags."""

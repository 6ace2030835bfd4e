"""The outcome of one check."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Finding:
    subject: str
    detail: str
    cure: str = ""  # empty when all is well
    fatal: bool = False  # the module cannot be imported until this is cured


def fault(subject: str, detail: str, cure: str) -> Finding:
    return Finding(subject, detail, cure, fatal=True)

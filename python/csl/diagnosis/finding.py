"""The outcome of one check."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Finding:
    subject: str
    detail: str
    cure: str = ""  # empty when all is well
    fatal: bool = False  # the module cannot be imported until this is cured
    optional: bool = False  # what is missing is needed only by those who own a certain radio

    @property
    def verdict(self) -> str:
        if not self.cure:
            return "ok"
        return "FAULT" if self.fatal else "absent" if self.optional else "warning"


def fault(subject: str, detail: str, cure: str) -> Finding:
    return Finding(subject, detail, cure, fatal=True)

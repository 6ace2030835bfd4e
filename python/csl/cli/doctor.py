"""gr_csl doctor: check the installation and print a cure for each fault."""

import argparse
from collections.abc import Iterator

from ..diagnosis import importing, places, surroundings
from ..diagnosis.finding import Finding
from ..errors import CslError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--env",
        action="store_true",
        help="print the shell commands that let Python and GRC find this copy, "
        'for use as: eval "$(gr_csl doctor --env)"',
    )


def run(args: argparse.Namespace) -> int:
    if args.env:
        print("\n".join(_exports()))
        return 0
    for finding in _findings():
        print(f"{finding.verdict:8}{finding.subject:12}{finding.detail}")
        if finding.cure:
            print(f"{'':8}{'cure':12}{finding.cure}")
        if finding.fatal:
            print(end="", flush=True)
            raise CslError(f"{finding.detail}. Cure: {finding.cure}")
    return 0


def _findings() -> Iterator[Finding]:
    if crash := surroundings.crash():
        yield crash
    yield from importing.check()
    yield from surroundings.check()
    from ..radio.drivers import kinds  # only now is GNU Radio known to import

    for kind in kinds():
        yield from kind.diagnose()


def _exports() -> Iterator[str]:
    prefix = places.prefix()
    if prefix is None:
        raise CslError(f"{places.PACKAGE} has no GRC blocks beside it: install gr-csl again")
    yield places.export("PATH", prefix / "bin")
    yield places.export("PYTHONPATH", places.PACKAGES)
    yield places.export("GRC_BLOCKS_PATH", prefix / places.BLOCKS)

"""What every output of the command line and of the sink blocks has in common."""

from ..report import Report


class Writer:
    def write(self, report: Report) -> None:
        raise NotImplementedError

    def flush(self) -> None:
        """Make the output whole. More reports may follow, as when a flowgraph is restarted."""

    def close(self) -> None:
        """Release the output, after the last flush."""

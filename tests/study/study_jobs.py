"""Jobs for the workers' tests, in a module that a new process can import."""

import os
import signal


def square_or_die(job):
    """Job 3 always kills its worker, and job 5 does so once."""
    number, marker = job
    if number == 3 or (number == 5 and not marker.exists()):
        if number == 5:
            marker.touch()
        os.kill(os.getpid(), signal.SIGKILL)
    return number**2


def refuse(job):
    raise ValueError(f"job {job} is wrong")

"""A program that clears up after one local Ray, even if the process that started that Ray was killed.

Ray's agents outlive a killed driver by a minute. This waits until the driver closes its standard input, as dying
does, and then ends the processes that inherited that Ray's mark, and removes its scratch folder.
"""

import os
import shutil
import sys
import time
from contextlib import suppress

MARK = "AEROSWARM_RAY_SCRATCH"
"""The environment variable that holds the scratch folder, in each process of that Ray and in no other."""

_ROUNDS = 100  # of looking, at most, since a process may start another while it is being ended
_PAUSE = 0.05  # s between them


def clear_up(scratch: str) -> None:
    """End the processes that carry this scratch folder as their mark, and remove it."""
    import psutil

    for _ in range(_ROUNDS):
        found = False
        for process in psutil.process_iter():
            with suppress(psutil.Error, OSError):
                if process.environ().get(MARK) == scratch:
                    process.kill()
                    found = True
        if not found:
            break
        time.sleep(_PAUSE)
    shutil.rmtree(scratch, ignore_errors=True)


if __name__ == "__main__":
    os.read(0, 1)
    clear_up(sys.argv[1])

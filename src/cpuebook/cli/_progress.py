"""A clock on the terminal, for long work that has no steps to count."""

from collections.abc import Iterator
from contextlib import contextmanager
from threading import Event, Thread

from tqdm import tqdm

DELAY = 3.0  # seconds, before which nothing is shown
TICK = 0.5


@contextmanager
def clock(doing: str) -> Iterator[None]:
    """Show how long the block has run, unless the output goes to a file."""
    done = Event()

    def tick() -> None:
        while not done.wait(TICK):
            line.update()

    with tqdm(desc=doing, bar_format="{desc}: {elapsed}", delay=DELAY, leave=False, disable=None) as line:
        ticking = Thread(target=tick, daemon=True)
        ticking.start()
        try:
            yield
        finally:
            done.set()
            ticking.join()

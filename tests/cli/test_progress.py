import io
import sys
from threading import Event

from cpuebook.cli import _progress


class Terminal(io.StringIO):
    def __init__(self):
        super().__init__()
        self.written = Event()

    def isatty(self):
        return True

    def write(self, text):
        self.written.set()
        return super().write(text)


def test_long_work_shows_a_clock_on_a_terminal_and_then_clears_it(monkeypatch):
    terminal = Terminal()
    monkeypatch.setattr(sys, "stderr", terminal)
    monkeypatch.setattr(_progress, "DELAY", 0.01)
    with _progress.clock("Fitting"):
        assert terminal.written.wait(60)
    *shown, cleared, _ = terminal.getvalue().split("\r")
    assert shown[-1].startswith("Fitting: 0") and not cleared.strip()


def test_a_log_file_gets_no_clock(monkeypatch, capsys):
    monkeypatch.setattr(_progress, "DELAY", 0)
    with _progress.clock("Fitting"):
        pass
    assert not capsys.readouterr().err

"""Ctrl-C and SIGTERM end a command at any moment, without a traceback and without a process left.

Python would raise KeyboardInterrupt wherever the main thread happens to be, which may be half way through
an import, and not at all while a solver runs. So a thread of our own takes the signal instead.
"""

import contextlib
import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from typing import NoReturn

GRACE_S = 2.0
"""For a run to tidy up. After that it ends as by kill -9, which its files are made to survive."""
ENDINGS = {signal.SIGINT: ("Interrupted.", 130), signal.SIGTERM: ("Terminated.", 1)}


class Interrupts:
    def __init__(self) -> None:
        self.cancel: Callable[[], object] | None = None
        """While set, it is called from another thread to ask the work to end."""
        self.last_act: Callable[[], object] = lambda: None
        """Called just before the process exits."""
        self._received = threading.Event()
        self._number = signal.SIGINT
        self._ending = threading.Lock()

    @contextlib.contextmanager
    def handled(self) -> Iterator[None]:
        """After a signal the block never returns: the process exits."""
        reading, writing = os.pipe()
        os.set_blocking(writing, False)
        wakeup = signal.set_wakeup_fd(writing, warn_on_full_buffer=False)
        handlers = {number: signal.signal(number, lambda *_: None) for number in ENDINGS}
        threading.Thread(target=self._watch, args=(reading,), daemon=True).start()
        try:
            yield
        finally:
            if self._received.is_set():
                self._exit()
            for number, handler in handlers.items():
                signal.signal(number, handler)
            signal.set_wakeup_fd(wakeup)
            os.close(writing)

    def _watch(self, reading: int) -> None:
        while byte := os.read(reading, 1):
            if byte[0] in ENDINGS:
                self._number = signal.Signals(byte[0])
                self._received.set()
                if (cancel := self.cancel) is not None:
                    with contextlib.suppress(RuntimeError):  # the loop has just closed
                        cancel()
                    time.sleep(GRACE_S)
                self._exit()
        os.close(reading)

    def _exit(self) -> NoReturn:
        self._ending.acquire()
        word, status = ENDINGS[self._number]
        try:
            self.last_act()
            if sys.stdout.isatty():
                os.write(1, b"\r\x1b[2K\x1b[?25h")  # a progress line may still be up, and hides the cursor
            advice = " A run that had begun can go on with --resume." if self.cancel else ""
            os.write(2, f"{word}{advice}\n".encode())
        finally:
            os._exit(status)

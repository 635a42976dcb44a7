"""Ctrl-C, put off until the samples that are on their way have been saved."""

from .clock import ON_MICROPYTHON

if not ON_MICROPYTHON:
    import signal
    import threading


class DeferredInterrupt:
    """Within this context Ctrl-C only sets `asked`, and is raised on leaving.

    A second Ctrl-C is raised at once, and so is MicroPython's, which has no signals. A handler of
    the program's own stays in place.
    """

    def __init__(self) -> None:
        self.asked = False
        self._defers = (
            not ON_MICROPYTHON
            and threading.current_thread() is threading.main_thread()
            and signal.getsignal(signal.SIGINT) is signal.default_int_handler
        )

    def __enter__(self) -> "DeferredInterrupt":
        if self._defers:
            signal.signal(signal.SIGINT, self._note)
        return self

    def __exit__(self, error: object, *_: object) -> None:
        if self._defers:
            signal.signal(signal.SIGINT, signal.default_int_handler)
        if self.asked and error is None:
            raise KeyboardInterrupt

    def _note(self, *_: object) -> None:
        self.asked = True
        signal.signal(signal.SIGINT, signal.default_int_handler)

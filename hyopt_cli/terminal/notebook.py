"""A line of progress in a Jupyter cell. It needs no widgets, and leaves nothing in the saved notebook."""

import html
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import copy_context

_REFRESH_SECONDS = 0.25


def in_notebook() -> bool:
    """A kernel has always imported IPython, which is no dependency of hyopt."""
    return hasattr(getattr(sys.modules.get("IPython"), "get_ipython", lambda: None)(), "kernel")


@contextmanager
def showing_in_cell(text: Callable[[], str], share_done: Callable[[], float | None]) -> Iterator[None]:
    def content() -> dict[str, str]:
        line, share = text(), share_done()
        bar = "<progress></progress>" if share is None else f'<progress value="{share:.3f}"></progress>'
        return {"text/plain": line, "text/html": f'{bar} <span style="white-space: pre">{html.escape(line)}</span>'}

    def refresh() -> None:
        while not finished.wait(_REFRESH_SECONDS):
            shown.update(content(), raw=True)

    shown, finished = sys.modules["IPython.display"].display(content(), raw=True, display_id=True), threading.Event()
    # The clock runs on while a solver reports nothing. The context tells the kernel whose cell this is.
    ticker = threading.Thread(target=copy_context().run, args=(refresh,), daemon=True)
    ticker.start()
    try:
        yield
    finally:
        finished.set()
        ticker.join()
        shown.update({"text/plain": "", "text/html": ""}, raw=True)

"""What surrounds every job."""

import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr

from ispvalue.core.errors import InputError
from ispvalue.pipeline.memo import save_digests
from ispvalue.pipeline.startup import collect_garbage_seldom


@contextmanager
def logged(log: str) -> Iterator[None]:
    """Progress goes to the log. What the user can mend is said on the console too, plainly."""
    collect_garbage_seldom()
    console = sys.stderr
    with open(log, "w", encoding="utf-8") as file, redirect_stderr(file):
        try:
            yield
            save_digests()
        except InputError as error:
            for stream in (console, file):
                print(f"Error: {error}", file=stream, flush=True)
            sys.exit(2)
        except Exception:
            traceback.print_exc()
            raise

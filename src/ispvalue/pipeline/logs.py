"""What surrounds every job."""

import errno
import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, suppress
from pathlib import Path

from ispvalue.core.errors import InputError
from ispvalue.io.atomic import unwritable
from ispvalue.pipeline.memo import save_digests
from ispvalue.pipeline.startup import collect_garbage_seldom


@contextmanager
def _naming_a_full_disk(log: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        if error.errno not in (errno.ENOSPC, errno.EDQUOT):
            raise
        print(f"Error: {unwritable(Path(error.filename or log), error)}", file=sys.stderr)
        sys.exit(2)


@contextmanager
def logged(log: str) -> Iterator[None]:
    """Progress goes to the log. What the user can mend is said on the console too, plainly."""
    collect_garbage_seldom()
    console = sys.stderr
    with _naming_a_full_disk(log), open(log, "w", encoding="utf-8") as file, redirect_stderr(file):
        try:
            yield
            save_digests()
        except InputError as error:
            print(f"Error: {error}", file=console, flush=True)
            with suppress(OSError), file:  # the error may be that the disk is full
                print(f"Error: {error}", file=file)
            sys.exit(2)
        except Exception:
            traceback.print_exc()
            raise

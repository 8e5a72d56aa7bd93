"""Tells what must stop all the work from what fails a single run."""

import errno

NO_ROOM = (errno.ENOSPC, errno.EFBIG, getattr(errno, "EDQUOT", errno.ENOSPC))


def stopping_cause(error: BaseException) -> BaseException | None:
    """The Ctrl-C or the full disk behind an error. Compiled code and users' behaviours wrap what they meet."""
    cause: BaseException | None = error
    while cause is not None:
        if isinstance(cause, KeyboardInterrupt) or (isinstance(cause, OSError) and cause.errno in NO_ROOM):
            return cause
        cause = cause.__cause__
    return None

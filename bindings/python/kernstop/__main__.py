"""The `kernstop` command: the program itself, with pyarrow to read Parquet and Feather."""

import os
import signal
import sys

from . import _core
from ._sources import file_source


def main() -> int:
    # Python's own handling of these would keep the program from ending as it does elsewhere.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    signal.signal(signal.SIGPIPE, signal.SIG_DFL)
    return _core.run_program([os.fsencode(word) for word in sys.argv[1:]], file_source)


if __name__ == "__main__":
    sys.exit(main())

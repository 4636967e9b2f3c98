"""python -m agents HOME/building.yaml --coordinator URL [--market FILE]"""

import os
import signal
import sys

from protocol import installation

if __name__ == "__main__":
    if fault := installation.fault():
        sys.exit(f"error: {fault}")
    # Both must precede the slow imports. The memory survives any end, so Ctrl-C has nothing to tidy up.
    signal.signal(signal.SIGINT, lambda *_: os._exit(130))
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    from agents.runtime.standalone import main

    os._exit(main())  # a solve may still be running, and nobody waits for its answer

import os

# Before numpy loads: small matrices run fastest on one thread, and the tests run side by side.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

"""Flowline's application: a Django project around the `scheduler` engine."""

import atexit
import gc

# Run the garbage collector less often, and not at exit. Django, Numba and a plan each keep tens of thousands of objects
# alive, and scanning them again and again would take a third of a command's time.
gc.set_threshold(50_000)
atexit.register(gc.freeze)

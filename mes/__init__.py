"""Flowline's application: a Django project around the `scheduler` engine."""

import atexit
import gc

# Django, Numba and a plan are each tens of thousands of objects that are no garbage. Looking through them again and
# again, and once more on the way out, would take a third of a command's time.
gc.set_threshold(50_000)
atexit.register(gc.freeze)

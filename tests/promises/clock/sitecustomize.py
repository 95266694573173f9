"""Python runs this at its start when the folder is on PYTHONPATH. It shifts the clock by CLOCK_SHIFT seconds."""

import os
import time

import time_machine

time_machine.travel(time.time() + float(os.environ["CLOCK_SHIFT"])).start()
time.time()  # the shifted clock begins to tick when it is first read

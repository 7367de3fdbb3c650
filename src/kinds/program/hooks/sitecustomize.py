import atexit
import os
import sys


def mark(name, folder=os.path.dirname(os.path.abspath(__file__))):
    os.makedirs(os.path.join(folder, name), exist_ok=True)


def at_exit():
    # Python sets this only when it reports an exception that nothing handled.
    if hasattr(sys, "last_value"):
        mark("uncaught")


mark("loaded")
atexit.register(at_exit)

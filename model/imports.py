"""SciPy and statsmodels are slow to load, so functions import them on first use, holding `IMPORTING`.

Training and the web server both use threads. When two threads first import different parts of SciPy at once,
Python can hand one of them a half-loaded module, and the import fails.
"""

import threading

IMPORTING = threading.RLock()

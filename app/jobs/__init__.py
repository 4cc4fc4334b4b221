"""Background work: the queue, the worker that serves it, and the process that does one job."""

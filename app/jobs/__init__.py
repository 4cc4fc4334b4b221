"""The long jobs, and the queue, worker and process that do them in the background."""

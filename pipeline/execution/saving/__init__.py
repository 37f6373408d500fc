"""Saves the work of long tasks while they run, and brings a stored state to the task that resumes it.

A *checkpoint* is a running task's latest checked answer, or its latest state, or both. It takes three steps:

1. On the worker, the task's `outbox` holds the checkpoint, and sends the submitter a short *alert*.
2. In the submitter, the `courier` acts on the alert and fetches the checkpoint.
3. `checkpoints` writes it to the dataset.

A task that is to resume a state sends an alert too, and the courier then delivers that state. So a state is
never the argument or the result of a Dask task, which the scheduler would have to hold. The courier carries
only a few at a time, however many workers there are. A task that ends within two seconds sends no answer.
"""

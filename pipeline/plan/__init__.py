"""From a sweep to the tasks that are still to run, with stable ids, longest first."""

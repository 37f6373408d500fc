"""Works out which tasks of a sweep are still to run, and in which order.

Read `planning` first. It goes through the sweep's instances, which `reading` loads. `task` gives each task an
id that stays the same from run to run, and by that id the dataset tells whether the task is done. A task that
is not done goes into the `backlog`, which hands out tasks in batches. `pace` helps to choose the size of a
batch.
"""

"""Work that takes long runs as a job, in a process of its own: `control` starts `process`, which does the `work`."""

"""A dataset as files: where they lie, how they are written safely, and which are damaged."""

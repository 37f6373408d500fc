"""What the user's own scheduler needs to start a sweep every night, and the job that it starts."""

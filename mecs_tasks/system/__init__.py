"""What the package needs from the machine: clocks, memory, the limits of a container, and files."""

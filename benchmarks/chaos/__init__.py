"""Real processes to run sweeps on, and faults to inject into them. The fault tests share them."""

"""The two integer programs of Mukherjee, Veremyev, Kumar and Pasiliao."""

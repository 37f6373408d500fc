"""The five greedy methods of the paper."""

"""Measures inputs and answers, and checks the rules. It shares no code with any method."""

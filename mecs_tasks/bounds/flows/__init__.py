"""Benders cuts: inequalities on the edges that come from a minimum-cost flow for each pair."""

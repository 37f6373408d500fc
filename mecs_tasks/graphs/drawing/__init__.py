"""Draws an answer within its network, and the trade-off between cost and APL.

Read `plot` first. It draws an answer, with the nodes where `positions` puts them and the labels of
`captions`. `tradeoff` draws a frontier. `picture` holds the colours, fonts and saving that both pictures
share.
"""

"""Lets `auto` stop, and go on later in another process from where it stopped.

A *slice* is one solve in a series of such solves. It hands the next slice a *state*, which is a string of
bytes. The state has one *section* for each phase that is under way. Read `resumption` first, which decides
what a slice may take from a state. `state` has the checksum and the size limit, and `packing` turns a
section into bytes.
"""

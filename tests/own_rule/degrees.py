"""The check of the rule `min_degree`."""

from mecs_tasks import CheckFailed


def check_degrees(network, kept, value, find_cut):
    before, after = network.to_igraph().degree(), network.to_igraph(kept).degree()
    for label, had, has in zip(network.labels, before, after, strict=True):
        if has < min(had, value):
            raise CheckFailed(f"node {label} keeps only {has} of its edges")

"""A network in forms that are easy to compare."""


def edges(network):
    """Such as "a-b b-c", or with a weight "a-b:1.5 b-c:2", in the network's order."""
    return " ".join(
        f"{network.labels[u]}-{network.labels[v]}" + ("" if network.weight is None else f":{length:g}")
        for (u, v), length in zip(network.ends.tolist(), network.lengths, strict=True)
    )


def edge_set(network):
    pairs = (frozenset((str(network.labels[u]), str(network.labels[v]))) for u, v in network.ends.tolist())
    return dict(zip(pairs, network.lengths.tolist(), strict=True))


def noticed(network, words):
    return any(words in notice for notice in network.notices)

"""Points out the columns that look like prices or keep marks, but that the user has not named as such."""

from mecs_tasks.graphs.tables.names import words
from mecs_tasks.graphs.values import as_flag, as_number
from mecs_tasks.network import Network

_MONEY = {"price", "prices", "capex", "opex", "eur", "euro", "euros", "usd", "dollars", "gbp", "chf"}
_MONEY |= {"keur", "meur", "kusd", "musd", "preis", "kosten", "prix", "coût", "precio"}
_KEEP = {"keep", "built", "existing", "exists", "fixed", "required", "mandatory", "installed", "bestand"}
_SAMPLE = 200
"""The kind of a column is judged by this many of its first values, which keeps the hints quick."""


def role_hints(network: Network) -> list[str]:
    """Return a notice for each column that the user may have meant as the cost or as the keep marks.

    The weight gets a notice only if its name speaks of money, since a column called "cost" often holds
    lengths. Another column gets none if it holds only 0 or "no", because naming it would change nothing.
    """
    hints = []
    for name, column in network.edge_attributes.items():
        parts, sample = set(words(str(name))), column[:_SAMPLE]
        money = parts & _MONEY or set("€$£") & set(str(name))
        if network.cost is None and name == network.weight and money:
            hints.append(
                f"{name} looks like a price, but as the weight it is also what paths add up; to bound the "
                "APL in hops or in another column, name it as the cost"
            )
        elif network.cost is None and name != network.weight and (money or parts & {"cost", "costs"}):
            if None not in map(as_number, sample) and any(map(as_number, column)):
                hints.append(f"{name} looks like a price; to minimise it, name it as the cost")
        elif network.keep is None and parts & _KEEP and None not in map(as_flag, sample):
            if any(map(as_flag, column)):
                hints.append(
                    f"{name} looks like a mark on the edges that must stay; to obey it, name it as keep"
                )
    return hints

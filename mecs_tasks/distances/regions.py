"""Rebuild the rows of a connected region of nodes, one line of columns at a time."""

from mecs_tasks.distances.compiler import step
from mecs_tasks.distances.lines import below, filled, lesser, load, plus, prefetch, store, width
from mecs_tasks.distances.state import State


@step
def gather_region(m: State, start: int, side: int, without: int) -> int:
    """List the nodes of `masks[side]` breadth first from `start`, with their arcs but for edge `without`.

    Returns their number. Entry i of `region` names a node and where the arcs before its own end.
    """
    w, first = width(m.cells), m.nodes[start].first
    m.region[0].node = start
    m.nodes[start].place = 0
    count, done, inner, outer = 1, 0, 0, 0
    while done < count:
        node = m.nodes[m.region[done].node]
        for a in range(node.arcs, node.arcs + node.degree):
            arc = m.arcs[a]
            if arc.edge == without:
                continue
            head, column = m.nodes[arc.head], arc.head - first
            if m.masks[side, column // w] >> (column % w) & 1:
                if head.place < 0:
                    head.place = count
                    m.region[count].node = arc.head
                    count += 1
                m.inner[inner].to, m.inner[inner].length = head.place, arc.length
                inner += 1
            else:
                m.outer[outer].at, m.outer[outer].length = head.row, arc.length
                outer += 1
        done += 1
        m.region[done].inner_end, m.region[done].outer_end = inner, outer
    for i in range(count):
        m.nodes[m.region[i].node].place = -1
    m.tally[0].work += 4 * (inner + outer)
    return count


@step
def draft_from_outside(m: State, count: int, column: int) -> None:
    """Draft each node's distances to the line at `column`, by way of its neighbours outside the region."""
    for i in range(count):
        prefetch(m.cells, m.nodes[m.region[i].node].row + column)  # the old line, to compare with later
        line = filled(m.cells, m.tally[0].no_path)
        for k in range(m.region[i].outer_end, m.region[i + 1].outer_end):
            line = lesser(line, plus(load(m.cells, m.outer[k].at + column), m.outer[k].length))
        store(m.draft, i * width(m.cells), line)
    m.tally[0].work += m.region[count].outer_end + count


@step
def settle_draft(m: State, count: int, mask: int) -> None:
    """Bellman and Ford on whole lines: pass on each gain in a column of `mask`, first in, first out."""
    w, no_path = width(m.cells), filled(m.cells, m.tally[0].no_path)
    head = tail = work = 0
    for i in range(count - 1, -1, -1):
        m.region[tail].queue = i
        m.region[i].queued = below(load(m.draft, i * w), no_path) & mask != 0
        tail += m.region[i].queued
    while head != tail:
        i = m.region[head].queue
        head = 0 if head == count else head + 1
        m.region[i].queued = False
        line = load(m.draft, i * w)
        for k in range(m.region[i].inner_end, m.region[i + 1].inner_end):
            j = m.inner[k].to
            new, old = plus(line, m.inner[k].length), load(m.draft, j * w)
            store(m.draft, j * w, lesser(new, old))
            # No branch here: whether a neighbour improves is as good as random.
            joins = (below(new, old) & mask != 0) & (not m.region[j].queued)
            m.region[j].queued |= joins
            m.region[tail].queue = j
            tail += joins
            tail = 0 if tail > count else tail
            work += 1
    m.tally[0].work += work

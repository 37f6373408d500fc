"""Recompute the rows of a connected set of nodes, the *region*, one line of columns at a time.

When an edge is removed, the region is the nodes on one side of it (see `updates`). When the matrix is filled,
the region is a whole block. `gather_region` lists the region once. Then two steps follow for each line:

- `draft_live_rows` finds the *live* rows, which are the rows that may change in this line. It gives each a
  *draft*: an upper bound on the new distances, from the neighbours whose rows stay as they are.
- `settle_draft` lets the live rows improve each other's drafts, until the drafts are the true distances.

The caller compares the drafts with the matrix, and copies them into it if it wants the change.
"""

from mecs_tasks.distances.matrix.state import State
from mecs_tasks.kernels.compiler import step
from mecs_tasks.kernels.lines import below, equal, filled, lesser, load, plus, prefetch, store, width

_WORK_PER_ARC = 4
"""Listing one arc of a region counts as much work as handling this many lines."""


@step
def gather_region(m: State, start: int, side: int, without: int) -> int:
    """List the nodes of `masks[side]` in `region`, breadth first from `start`, and return their number.

    Their arcs go into `inner` and `outer`, except for the arcs of the edge `without`. If `without` is an
    edge, the matrix must be up to date, and the nodes' children form a tree of shortest paths from `start`.
    If it is -1, the matrix is not read.
    """
    w, first = width(m.cells), m.nodes[start].first
    from_start = m.nodes[start].row - first
    m.region[0].node, m.region[0].depth, m.region[0].children = start, 0, 1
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
                depth = m.region[done].depth + arc.length
                if head.place < 0 and (without < 0 or m.cells[from_start + arc.head] == depth):
                    head.place = count
                    m.region[count].node, m.region[count].depth = arc.head, depth
                    count += 1
                m.inner[inner].to, m.inner[inner].length = arc.head, arc.length
                inner += 1
            else:
                m.outer[outer].at, m.outer[outer].length = head.row, arc.length
                outer += 1
        done += 1
        m.region[done].inner, m.region[done].outer, m.region[done].children = inner, outer, count
    for k in range(inner):
        m.inner[k].to = m.nodes[m.inner[k].to].place
    for i in range(count):
        m.region[i].row, m.region[i].mask = m.nodes[m.region[i].node].row, 0
        m.nodes[m.region[i].node].place = -1
    m.tally[0].work += _WORK_PER_ARC * (inner + outer)
    return count


@step
def draft_live_rows(m: State, column: int, mask: int) -> int:
    """Find the live rows of the line at `column`, write their drafts, and return their number.

    `mask` has the columns of the line that lie on the other side of the removed edge. The search goes down
    the tree of shortest paths from the region's start. A node's distance to a column can rise only if three
    things hold: its parent's distance can rise, a shortest path to the column runs through the start, and no
    neighbour outside the region offers a path as short. The caller must clear the `mask` of each live row
    afterwards.
    """
    w, from_start = width(m.cells), load(m.cells, m.region[0].row + column)
    m.region[0].live, m.region[0].mask = 0, mask
    candidates, seen, lives, work = 1, 0, 0, 0
    while seen < candidates:
        i = m.region[seen].live
        seen += 1
        entry, following = m.region[i], m.region[i + 1]
        old = load(m.cells, entry.row + column)
        entry.mask &= equal(plus(from_start, entry.depth), old)
        if not entry.mask:
            continue
        line = filled(m.cells, m.tally[0].no_path)
        for k in range(entry.outer, following.outer):
            line = lesser(line, plus(load(m.cells, m.outer[k].at + column), m.outer[k].length))
            work += 1
        entry.mask &= below(old, line)
        if entry.mask:
            store(m.draft, i * w, line)
            m.region[lives].live = i
            lives += 1
            for child in range(entry.children, following.children):
                prefetch(m.cells, m.region[child].row + column)
                m.region[candidates].live, m.region[child].mask = child, entry.mask
                candidates += 1
    for j in range(lives):
        i = m.region[j].live
        line = load(m.draft, i * w)
        for k in range(m.region[i].inner, m.region[i + 1].inner):
            neighbour = m.region[m.inner[k].to]
            if not neighbour.mask:
                line = lesser(line, plus(load(m.cells, neighbour.row + column), m.inner[k].length))
            work += 1
        store(m.draft, i * w, line)
    m.tally[0].work += work + seen
    return lives


@step
def settle_draft(m: State, lives: int, mask: int) -> None:
    """Lower the drafts of the `lives` live rows to the true distances, in the columns of `mask`.

    This is the algorithm of Bellman and Ford on whole lines. A row whose draft has improved joins a first-in,
    first-out queue, and in its turn offers the draft to its neighbours.
    """
    w, no_path = width(m.cells), filled(m.cells, m.tally[0].no_path)
    head = tail = work = 0
    for j in range(lives - 1, -1, -1):
        i = m.region[j].live
        m.region[tail].queue = i
        m.region[i].idle = below(load(m.draft, i * w), no_path) & mask == 0
        tail += not m.region[i].idle
    while head != tail:
        i = m.region[head].queue
        head = 0 if head == lives else head + 1
        m.region[i].idle = True
        line = load(m.draft, i * w)
        for k in range(m.region[i].inner, m.region[i + 1].inner):
            to = m.inner[k].to
            new, old = plus(line, m.inner[k].length), load(m.draft, to * w)
            store(m.draft, to * w, lesser(new, old))
            # This avoids a branch, since the processor cannot predict whether a neighbour improves.
            joins = (below(new, old) & mask != 0) & m.region[to].idle
            m.region[to].idle ^= joins
            m.region[tail].queue = to
            tail += joins
            tail = 0 if tail > lives else tail
            work += 1
    for j in range(lives):  # a row that is not live must never look idle, or it would join the queue
        m.region[m.region[j].live].idle = False
    m.tally[0].work += work

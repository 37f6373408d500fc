"""Plain edge lists."""

from mecs_tasks.graphs.document import Document
from mecs_tasks.graphs.draft import Draft
from mecs_tasks.graphs.formats.records import Records


def recognises(document: Document) -> bool:
    return True


def read(document: Document) -> Draft:
    records = Records(document)
    names = ["weight"]
    for line, text in document.lines(("#", "%")):
        cells = text.replace(",", " ").split()
        if len(cells) < 2:
            raise document.fault("an edge needs two nodes; correct this line", line)
        if cells[0].lower() == "source":
            names = cells[2:]
        else:
            records.add_edge(cells[0], cells[1], dict(zip(names, cells[2:], strict=False)), line, False)
    return records.draft({})

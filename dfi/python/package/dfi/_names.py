"""The names of a run's variables and dimensions in xarray."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import count

from ._handle import Handle

COMPONENT = "component"
COORDINATES = ("time", "z", "y", "x", "step", COMPONENT)


@dataclass
class Entry:
    """A variable of the run: a whole field, or one component of it."""

    name: str
    handle: Handle
    #: None for all, which then have a dimension.
    component: int | None
    #: The names of the components that it has.
    labels: list[str]


def entries_of(handles: Iterable[Handle]) -> list[Entry]:
    """A name that is taken gets a number."""
    taken = set(COORDINATES)
    # Of two fields with one prefix, that whose index is named after it keeps it.
    in_turn = sorted(handles, key=lambda handle: handle.path.stem != handle.dataset.prefix())
    entries = [entry for handle in in_turn for entry in _entries_of_field(handle)]
    for entry in entries:
        entry.name = _claim(entry.name, taken)
    return entries


def _entries_of_field(handle: Handle) -> Iterator[Entry]:
    labels = handle.dataset.variables()
    if prefix := handle.dataset.prefix():
        yield Entry(prefix, handle, 0 if len(labels) == 1 else None, labels)
        return
    for component, label in enumerate(labels):
        yield Entry(label or handle.path.stem, handle, component, [label])


def component_dimensions(entries: list[Entry]) -> dict[str, tuple[str, list[str]]]:
    """The dimension and its labels, for each entry that has components.

    Vectors share one whatever they call their directions, or FFVC's `vel - vela` would have nine components.
    They get the plain name and the shortest labels. So does the first other field in a run without vectors.
    """
    taken = {entry.name for entry in entries}
    by_meaning: dict[tuple[str, ...], tuple[str, list[str]]] = {}
    dimensions = {}
    several = [entry for entry in entries if entry.component is None]
    for entry in sorted(several, key=lambda entry: (not _is_vector(entry.labels), len(entry.labels[0]))):
        meaning = () if _is_vector(entry.labels) else tuple(entry.labels)
        if meaning not in by_meaning:
            name = f"{entry.name}_{COMPONENT}" if by_meaning else COMPONENT
            by_meaning[meaning] = _claim(name, taken), entry.labels
        dimensions[entry.name] = by_meaning[meaning]
    return dimensions


def _is_vector(labels: list[str]) -> bool:
    return "".join(label[-1] for label in labels).lower() in ("uvw", "xyz")


def _claim(name: str, taken: set[str]) -> str:
    if name in taken:
        name = next(numbered for number in count(2) if (numbered := f"{name}_{number}") not in taken)
    taken.add(name)
    return name

"""Markdown tables, and the cells that most of them have."""

from .harness import Medians, baseline_of


def table(*columns: str) -> None:
    print()
    row(*columns)
    row(*["---"] * len(columns))


def row(*cells: str) -> None:
    print("| " + " | ".join(cells) + " |", flush=True)


def own(medians: Medians, name: str = "frm") -> str:
    if name not in medians:
        return "lacks an option"
    baseline = baseline_of(name)
    beside = f", baseline {versus(medians, baseline, name)}" if baseline in medians else ""
    return f"{medians[name]:.3f} s{beside}"


def versus(medians: Medians, peer: str, name: str = "frm") -> str:
    """The peer's time, and that over frm's."""
    if peer not in medians:
        return "not given"
    return f"{medians[peer]:.3f} s ({medians[peer] / medians[name]:.2f})"


def against(medians: Medians, peer: str, name: str) -> str:
    """The peer's time, and frm's over that."""
    if peer not in medians or name not in medians:
        return "not run"
    return f"{medians[peer]:.3f} s ({medians[name] / medians[peer]:.2f})"

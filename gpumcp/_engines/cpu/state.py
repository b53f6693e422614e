"""What a realization owns on a CPU, beyond the state that the kernels have too."""

from gpumcp._engines.layout.packing import PackedTables
from gpumcp._engines.layout.state import BATCH, Label, State, StateLayout, Tuning
from gpumcp._engines.layout.structs import F64, I32, I64, U16, U32, U64, Pointer, Struct
from gpumcp._scenario.network import BLOCK

GRAPH_PLACES = 2048  # in one graph of ties


class Goal(Struct):
    """What a search is for, with the prices and bounds of its stack and scale. The rest is as in `Stack`."""

    price: Pointer[I64]  # of each flight
    step: Pointer[U16]
    bound: Pointer[U16]  # of each place: on the cost after it
    label_at: I64  # where the search's set of labels begins, and the stamp of those that are valid
    stamp: I64
    max_cost: I64
    per_minute: I64
    stack: I32
    scale: I32
    shift: I32
    first: I32
    stay: I32
    drop: I32
    top: I32
    origin: I32  # a node
    destination: I32


class LabelSet(Struct):
    """What the labels of one set are about. They stay valid from search to search, until one of their flights fills."""

    stamp: I64  # 0 once they are not
    stack: I32
    destination: I32


class Scan(Struct):
    """A place whose scan waits for one of its successors."""

    cost: I64
    ways: F64
    place: I32
    aboard: I32  # whether that is the flight that passengers stay aboard for
    block: I32
    pending: U32
    limit: I32
    depth: I32
    first_tie: I32
    last_tie: I32


class Cell(Struct):
    """A row of a refresh for one destination: the bound after it, and the same with its own step."""

    after: U16
    through: U16


class Gathered(Struct):
    """A place of a search's ties, with its price and all after it."""

    cost: I64
    place: I64


class CpuState(State):
    graph_ties: I64  # the ties above which a graph is remembered and not a list
    label_set_count: I64
    queue_used: I64
    cells: Pointer[Cell]
    goal: Pointer[Goal]
    label_sets: Pointer[LabelSet]
    queue: Pointer[I32]  # bookings still to tally: the request, the number of flights, then the flights
    gathered: Pointer[Gathered]
    seen: Pointer[U32]  # a bit for each place that is gathered
    words: Pointer[U64]  # a batch of draws
    waits: Pointer[F64]
    tie_units: Pointer[F64]
    drawn: Pointer[I32]
    unsure: Pointer[I32]  # the draws that the guide alone does not decide
    scans: Pointer[Scan]


class CpuLayout(StateLayout):
    struct = CpuState

    def __init__(self, tables: PackedTables, tuning: Tuning, *, logged: bool, light: bool = False) -> None:
        super().__init__(tables, tuning, logged=logged, light=light)
        size = tables.scalars
        places, depth = size["root"] + 1, size["longest_chain"] + 2
        fitting = tuning.label_bytes // (Label.dtype.itemsize * places) if size["has_onward"] else 1
        label_sets = max(1, min(fitting, BLOCK * size["groups"]))
        self._settings |= {"label_set_count": label_sets, "graph_ties": tuning.graph_ties}
        self._lengths |= {
            "labels": label_sets * places,
            "label_sets": label_sets,
            "cells": self._lengths["fresh"] // BLOCK,
            "goal": 1,
            "scans": depth,
            "queue": BATCH * depth,
            "gathered": GRAPH_PLACES,
            "seen": size["root"] // BLOCK,
            **dict.fromkeys(("words", "waits", "tie_units", "drawn", "unsure"), BATCH),
        }

"""The arc-flow model of what is left of a design, as sparse arrays."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from bblp.models.exact.design import Design
from bblp.models.program import Program
from bblp.problem.values import FloatArray, IntArray

__all__: list[str] = []

BYTES_PER_FLOW = 3000  # a solver holds several copies of a MIP


@dataclass(frozen=True, eq=False)
class FlowModel:
    """min c x + sum_k d_k l f_k, where f_k is a unit flow and f_k <= x on the arcs of each item.

    Only x is integer. The first columns are the x of `items`, and the first rows are the
    capacities of `row_commodity` on `row_item`.
    """

    design: Design
    program: Program
    items: IntArray
    row_commodity: IntArray
    row_item: IntArray

    def bought(self, x: FloatArray) -> FloatArray:
        """How much of each item of the design a solution buys."""
        bought = np.zeros(len(self.design.cost))
        bought[self.items] = np.clip(x[: len(self.items)], 0, 1)
        return bought

    def shares(self, duals: FloatArray) -> list[dict[int, float]]:
        """The duals of the capacities, by commodity and item."""
        paid = -duals[: len(self.row_item)]
        columns = (
            column[paid > 0].tolist() for column in (self.row_commodity, self.row_item, paid)
        )
        shares: list[dict[int, float]] = [{} for _ in self.design.demands]
        for commodity, item, share in zip(*columns, strict=True):
            shares[commodity][item] = share
        return shares


def flow_model(design: Design) -> FlowModel:
    """One flow variable for each allowed pair of commodity and arc."""
    commodity, arc = np.nonzero(design.allowed)
    priced = design.cost[design.item[arc]] > 0
    keys, capacity_row = np.unique(
        (commodity * len(design.cost) + design.item[arc])[priced], return_inverse=True
    )
    row_commodity, row_item = np.divmod(keys, len(design.cost))
    items, purchase = np.unique(row_item, return_inverse=True)
    flow = len(items) + np.arange(len(arc))
    out_row, in_row, supply = _conservation(design, commodity, arc)
    blocks = [
        (capacity_row, flow[priced], 1.0),
        (np.arange(len(keys)), purchase, -1.0),
        (len(keys) + out_row, flow, 1.0),
        (len(keys) + in_row, flow, -1.0),
    ]
    rows = np.concatenate([rows for rows, _, _ in blocks])
    columns = np.concatenate([columns for _, columns, _ in blocks])
    values = np.concatenate([np.full(len(rows), value) for rows, _, value in blocks])
    cost = np.concatenate([design.cost[items], design.demands[commodity] * design.length[arc]])
    program = Program(
        cost=cost,
        matrix=csr_array((values, (rows, columns)), shape=(len(keys) + len(supply), len(cost))),
        row_lower=np.concatenate([np.full(len(keys), -np.inf), supply]),
        row_upper=np.concatenate([np.zeros(len(keys)), supply]),
        lower=np.zeros(len(cost)),
        upper=np.ones(len(cost)),
        integer=np.arange(len(cost)) < len(items),
    )
    return FlowModel(design, program, items, row_commodity, row_item)


def _conservation(
    design: Design, commodity: IntArray, arc: IntArray
) -> tuple[IntArray, IntArray, FloatArray]:
    """For each flow, the rows of its tail and of its head; and each row's net outflow."""
    first = np.arange(len(design.demands)) * design.node_count
    nodes = [
        first[commodity] + design.tails[arc],
        first[commodity] + design.heads[arc],
        first + design.sources,
        first + design.targets,
    ]
    keys, rows = np.unique(np.concatenate(nodes), return_inverse=True)
    out_row, in_row, sources, targets = np.split(rows, np.cumsum([len(one) for one in nodes[:3]]))
    supply = np.zeros(len(keys))
    supply[sources] += 1
    supply[targets] -= 1
    return out_row, in_row, supply

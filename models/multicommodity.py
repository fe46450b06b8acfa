"""The multicommodity arc-flow model, whose integer optimum is the true optimum.

minimise    sum_e c_e x_e + sum_v c_v x_v + sum_i d_i l(f_i) + sum_i q_i drop_i
subject to  f_i defines a flow from s_i to t_i of value 1 - drop_i
            f_i(e) <= x_e,  f_i(v) <= x_v
"""

# Pyomo's decorators have no types.
# mypy: allow-untyped-decorators

from collections.abc import Sequence

import pyomo.environ as pyo

from bblp.models import flows
from bblp.models.built import BuiltModel
from bblp.models.sizes import require_room
from bblp.models.starts import central_root
from bblp.problem import Instance, Network, Pair
from bblp.registry import described

__all__ = ["multicommodity"]

FEWER_REQUESTS = "use fewer requests (--sample N), or the default solve, which reduces first"


@described(
    "one flow for each request, over edges that are bought once",
    scope="every instance",
    guarantee="the integer form is exact, and the LP bounds the optimum",
)
def multicommodity(instance: Instance, *, relax: bool = False) -> BuiltModel:
    """Build the arc-flow model of any instance."""
    network = instance.network
    pairs = _pairs_to_anywhere(instance) if instance.unrooted else instance.pairs
    model = arc_flow_model("multicommodity", network, pairs, relax)
    if instance.unrooted and pairs:
        add_root_choice(model, relax)
    return flows.exact_model(instance, model, pairs)


def arc_flow_model(
    name: str, network: Network, pairs: Sequence[Pair], relax: bool, *, bidirected: bool = False
) -> pyo.ConcreteModel:
    """The model above. If `bidirected`, each direction of an edge has its own x."""
    require_room(flows.flow_variable_count(network, pairs), name, FEWER_REQUESTS)
    model = pyo.ConcreteModel(name)
    flows.declare_graph(model, network)
    flows.declare_flows(model, pairs, relax)
    flows.declare_drops(model, pairs, relax)
    flows.add_flow_definition(model, pairs, lambda i: 1 - flows.dropped(model, i))
    (flows.add_arc_capacities if bidirected else flows.add_edge_capacities)(model, network, relax)
    flows.add_node_capacities(model, network, relax)
    flows.add_length_cost(model, network, pairs)
    flows.add_objective(model)
    return model


def add_root_choice(model: pyo.ConcreteModel, relax: bool) -> None:
    """sum_v root_v <= 1, and flow ends only at the root: for an unrooted instance."""
    model.root = pyo.Var(model.nodes, domain=flows.decision(relax))
    model.one_root = pyo.Constraint(expr=sum(model.root.values()) <= 1)

    @model.Constraint(model.requests, model.nodes)
    def ends_at_root(model: pyo.ConcreteModel, i: int, node: int) -> flows.Expression:
        return model.end[i, node] <= model.root[node]


def _pairs_to_anywhere(instance: Instance) -> list[Pair]:
    network = instance.network
    if instance.requests:
        central_root(instance)  # raises if no root can serve them all
    everywhere = tuple(range(network.node_count))
    return [
        Pair(
            tuple(map(network.index, request.sources)), everywhere, request.demand, request.penalty
        )
        for request in instance.requests
    ]

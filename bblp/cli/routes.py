"""Routes as the commands report them."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from bblp.cli.output import cell

if TYPE_CHECKING:
    from bblp.problem import Route
    from bblp.transforms.cost_functions import Conversion

__all__: list[str] = []


def route_text(route: Mapping[str, Any] | None) -> str:
    """One line for a route in its JSON form."""
    if route is None:
        return "dropped"
    edges = f" (edges {', '.join(map(str, route['edges']))})" if route["edges"] else ""
    return " > ".join(cell(str(node)) for node in route["nodes"]) + edges


def conversion_figures(
    conversion: "Conversion", routes: Sequence["Route | None"]
) -> dict[str, Any]:
    """The price under the cost functions, and the routes in the edge ids of the user's file."""
    return {
        "original_cost": conversion.original_cost(routes),
        "conversion_factor": conversion.factor,
        "routes": [route and route.as_dict() for route in conversion.original_routes(routes)],
    }

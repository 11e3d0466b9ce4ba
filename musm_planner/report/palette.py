"""The colours that the page and the picture share. None is the only carrier of its meaning."""

from musm_planner.model.scenario import Scenario

INK = "#1c2733"
MUTED = "#5b6875"
ROAD = "#cfd5db"
ALERT = "#b3261e"
CLEARING = "#1b7f3b"
GROUND = "#b9ad94"
CLEARANCE = "#f6dcc8"
CONTOUR = "#7a6848"

# Low to high. They are pale, so that routes and sensors stand out on them.
HEIGHTS = ("#d9e6cf", "#e9ecd6", "#f1ead6", "#f3ece4")

# Okabe and Ito's colours, then some of Paul Tol's: both sets stay apart under the common colour blindnesses.
ROUTES = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#b07c00", "#332288", "#3d9bd1", "#882255", "#117733", "#6b6b6b")

# Fresh to old. It darkens all the way, so it also reads in grey.
AGES = ("#fdf0a6", "#fbbf5e", "#ee7f4f", "#c8456c", "#85267f", "#35125e")


def vehicle_colour(scenario: Scenario, name: str) -> str:
    """Each UAV has a colour of its own, until they run out. MUVs are ink."""
    if name not in scenario.uav_names:
        return INK
    return ROUTES[scenario.uav_names.index(name) % len(ROUTES)]

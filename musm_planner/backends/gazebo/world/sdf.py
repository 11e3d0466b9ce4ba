"""Short ways to write SDF elements."""

from collections.abc import Sequence
from xml.etree.ElementTree import Element

Value = str | float | Sequence[float]
Colour = tuple[float, float, float]
ALL_BITS = 0xFFFF
BODY = "base_link"
"""The link that carries a vehicle's other parts. PX4 looks for its sensors under this name."""


def element(tag: str, *children: Element, name: str | None = None, **values: Value) -> Element:
    """An element holding one child with text for each of `values`, and then `children`."""
    parent = Element(tag) if name is None else Element(tag, name=name)
    parent.extend([*(leaf(key, value) for key, value in values.items()), *children])
    return parent


def leaf(tag: str, value: Value) -> Element:
    """An element that holds only text."""
    child = Element(tag)
    if isinstance(value, str):
        child.text = value
    else:
        child.text = " ".join(f"{number:.12g}" for number in (value if isinstance(value, Sequence) else [value]))
    return child


def system(library: str, kind: str, *children: Element, **values: Value) -> Element:
    """One of gz-sim's own systems."""
    plugin = Element("plugin", filename=f"gz-sim-{library}-system", name=f"gz::sim::systems::{kind}")
    plugin.extend(element("plugin", *children, name=None, **values))
    return plugin


def pose(x: float = 0.0, y: float = 0.0, z: float = 0.0, *, roll: float = 0.0, yaw: float = 0.0) -> tuple[float, ...]:
    return (x, y, z, roll, 0.0, yaw)


def box(length: float, width: float, height: float) -> Element:
    return element("geometry", element("box", size=(length, width, height)))


def cylinder(radius: float, length: float) -> Element:
    return element("geometry", element("cylinder", radius=radius, length=length))


def sphere(radius: float) -> Element:
    return element("geometry", element("sphere", radius=radius))


def visual(name: str, shape: Element, colour: Colour, at: Sequence[float] = pose()) -> Element:
    material = element("material", ambient=(*colour, 1), diffuse=(*colour, 1))
    return element("visual", shape, material, name=name, pose=at)


def collision(name: str, shape: Element, at: Sequence[float], friction: float, bits: int = ALL_BITS) -> Element:
    """A solid. Two solids touch only if they share one of their `bits`, and then with the lower friction."""
    surface = element(
        "surface",
        element("friction", element("ode", mu=friction, mu2=friction)),
        element("contact", collide_bitmask=bits),
    )
    return element("collision", shape, surface, name=name, pose=at)


def inertial(mass: float, moments: tuple[float, float, float], at: Sequence[float] = pose()) -> Element:
    """A mass with its principal moments along the link's axes."""
    ixx, iyy, izz = moments
    return element("inertial", element("inertia", ixx=ixx, iyy=iyy, izz=izz, ixy=0, ixz=0, iyz=0), mass=mass, pose=at)


def axle(link: str, axis: tuple[float, float, float]) -> Element:
    """A joint about which `link` spins freely on the model's body."""
    joint = element("joint", element("axis", xyz=axis), name=f"{link}_joint", parent=BODY, child=link)
    joint.set("type", "revolute")
    return joint

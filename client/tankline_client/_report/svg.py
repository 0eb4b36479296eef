"""matplotlib figures as SVG that can share a page."""

import io
import re
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from xml.etree import ElementTree

from markupsafe import Markup
from matplotlib import style
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from tankline_client.plots._labels import Labels

_LONG_DECIMALS = re.compile(r"(?<=\.\d\d)\d+")
_FONTS = re.compile(r"font-family:[^;]*;?|(?<=px) '[^;]*")


@contextmanager
def drawing() -> Iterator[None]:
    """Draw without the user's own settings, and leave text as text, for the browser's fonts."""
    with (
        style.context(["default", {"svg.fonttype": "none", "svg.hashsalt": "tankline"}]),
        warnings.catch_warnings(),
    ):
        warnings.filterwarnings("ignore", message="Glyph .* missing|Matplotlib currently does not support")
        yield


def small_chart(name: str, label: str, plot: Callable[[Axes], object], *, width: float = 5.6) -> Markup:
    figure = Figure(figsize=(width, 3.2), layout="constrained")
    plot(figure.add_subplot())
    return inline(figure, name, label)


def inline(figure: Figure, name: str, label: str, texts: Iterable[Labels] = ()) -> Markup:
    """The figure, with `texts` on top, as an element whose ids begin with `name`."""
    buffer = io.BytesIO()
    figure.savefig(buffer, format="svg", transparent=True)
    root = ElementTree.fromstring(buffer.getvalue())
    for element in root.iter():
        _tidy(element, name)
    for parent in list(root.iter()):
        # A style sheet within an SVG would apply to the whole page.
        parent[:] = [child for child in parent if child.tag not in ("metadata", "style")]
    root.extend(_text_group(figure, labels) for labels in texts if labels.texts)
    root.attrib = {"viewBox": root.attrib["viewBox"], "role": "img", "aria-label": label}
    return Markup(ElementTree.tostring(root, encoding="unicode"))


def _text_group(figure: Figure, labels: Labels) -> ElementTree.Element:
    look = {
        "font-size": f"{labels.size:g}",
        "font-weight": "600" if labels.bold else "400",
        "fill": labels.colour,
        "text-anchor": {"left": "start", "center": "middle", "right": "end"}[labels.align],
        "dominant-baseline": "central",
    }
    group = ElementTree.Element("g", look)
    # matplotlib counts pixels from the bottom, and SVG counts points from the top.
    points = (labels.transform.transform(labels.points) - (0, figure.bbox.height)) * (1, -1) * 72 / figure.dpi
    for (x, y), text in zip(points.tolist(), labels.texts, strict=True):
        place = {"x": f"{x:.1f}", "y": f"{y:.1f}"}
        if labels.angle:
            place["transform"] = f"rotate({-labels.angle:g} {x:.1f} {y:.1f})"
        ElementTree.SubElement(group, "text", place).text = text
    return group


def _tidy(element: ElementTree.Element, name: str) -> None:
    """Drop the namespaces, the fonts and what is needless, and make the ids unique on the page."""
    element.tag, element.tail = element.tag.rpartition("}")[2], None
    if element.tag != "text":
        element.text = None
    attributes = {key.rpartition("}")[2]: value for key, value in element.attrib.items()}
    if element.tag == "g":
        attributes.pop("id", None)
    for key, value in attributes.items():
        if key == "id":
            attributes[key] = f"{name}-{value}"
        elif key in ("href", "clip-path"):
            attributes[key] = value.replace("#", f"#{name}-")
        elif key == "d":
            attributes[key] = " ".join(_LONG_DECIMALS.sub("", value).split())
        elif key == "style" and element.tag == "text":
            attributes[key] = _FONTS.sub("", value) if "font-family" in value else value
    element.attrib = attributes

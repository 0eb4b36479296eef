"""The look that the charts share, and names drawn as plain text."""

from functools import cache
from typing import Any

from matplotlib import font_manager, rcParams
from matplotlib.axes import Axes
from rich.cells import cell_len, set_cell_size

from tankline_client._common.wording import printable

INK = "#22303c"
MUTED = "#8a96a1"
GRID = "#e3e8ec"
BLUE = "#2a6f9e"
AMBER = "#d98200"
RED = "#c0262d"
GREEN = "#2e7d4f"
BLOCKED = "#8659b5"
DONE = "#b9c1c8"
CLOSED = "#e6e9ed"
# Light enough for dark numbers, and unlike their neighbours, so that the eye can follow a product.
PRODUCT_COLOURS = ("#8fbbdd", "#f5c58c", "#9fd3a4", "#e9a9b4", "#c3b1de", "#e6df8e", "#8fd6d2", "#d2b8a3")

# A lane of a Gantt chart is 1 high. From its top it has the bar, and then the waits.
BAR_TOP, BAR_BOTTOM = 0.06, 0.68
BAR_MIDDLE = (BAR_TOP + BAR_BOTTOM) / 2

_CJK_FONTS = (
    "Noto Sans CJK SC",
    "Noto Sans CJK JP",
    "Microsoft YaHei",
    "PingFang SC",
    "Hiragino Sans GB",
    "WenQuanYi Zen Hei",
    "Arial Unicode MS",
)


def shortened(name: str, cells: int) -> str:
    """Cut from the middle, since names that begin alike differ at the end."""
    name = printable(name)
    if cell_len(name) <= cells:
        return name
    tail = set_cell_size(name[::-1], cells // 3)[::-1].lstrip()
    return f"{set_cell_size(name, cells - cells // 3 - 1).rstrip()}…{tail}"


def as_text(text: str) -> dict[str, Any]:
    """The properties that keep a `$` from starting a formula, and find glyphs for Chinese."""
    fallback = [] if text.isascii() else _installed_cjk_fonts()
    return {"parse_math": False, "usetex": False, "fontfamily": [*rcParams["font.family"], *fallback]}


@cache
def _installed_cjk_fonts() -> list[str]:
    installed = set(font_manager.get_font_names())
    return [name for name in _CJK_FONTS if name in installed][:1]


def frame(ax: Axes, x_label: str, unit: str = "") -> None:
    label = _with_unit(x_label, unit)
    ax.set_xlabel(label, fontsize=9, color=INK, **as_text(label))
    ax.spines[["top", "right"]].set_visible(False)
    ax.spines[["left", "bottom"]].set_color(MUTED)
    ax.tick_params(labelsize=8.5, color=MUTED, labelcolor=INK)
    ax.ticklabel_format(useOffset=False, scilimits=(-5, 13))
    ax.set_axisbelow(True)


def value_axis(ax: Axes, y_label: str, unit: str = "") -> None:
    label = _with_unit(y_label, unit)
    ax.set_ylabel(label, fontsize=9, color=INK, **as_text(label))
    ax.grid(color=GRID, linewidth=0.6)


def _with_unit(label: str, unit: str) -> str:
    return f"{label} ({shortened(unit, 20)})" if unit else label


def size_in_points(ax: Axes) -> tuple[float, float]:
    scale = 72 / ax.figure.dpi
    return ax.bbox.width * scale, ax.bbox.height * scale

"""Looking at a report in the browser."""

# The boxes of the texts that stick out of their chart, or are too small to read.
ILLEGIBLE = """() => [...document.querySelectorAll("svg text")].filter((text) => {
    const svg = text.ownerSVGElement, own = text.getBoundingClientRect(), all = svg.getBoundingClientRect();
    const size = parseFloat(getComputedStyle(text).fontSize) * all.width / svg.viewBox.baseVal.width;
    return size < 7.5 || own.left < all.left - 1 || own.right > all.right + 1 || own.top < all.top - 1;
}).map((text) => text.textContent)"""
# The least distance between two neighbouring names above a chart, in their own font size.
NAME_SPACING = """() => Math.min(...[...document.querySelectorAll(".gantt svg")].flatMap((svg) => {
    const slanted = [...svg.querySelectorAll("text[transform*='rotate(-60']")];
    const xs = slanted.map((text) => new DOMPoint(text.getAttribute("x") ?? 0, text.getAttribute("y") ?? 0)
        .matrixTransform(text.transform.baseVal.consolidate().matrix).x);
    return xs.slice(1).map((x, i) => (x - xs[i]) / parseFloat(getComputedStyle(slanted[i]).fontSize));
}))"""


def tip_at(page, plan, time, lane, lanes=("Mix", "Fill")):
    """Points at a time, found from the tick labels, and at a share of the way between two lanes."""
    chart = page.locator(f".gantt[data-plan={plan}]:visible svg")
    chart.scroll_into_view_if_needed()

    def middle(text):
        box = chart.get_by_text(text, exact=True).last.bounding_box()
        return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2

    (x0, _), (x10, _), (_, upper), (_, lower) = map(middle, ("0", "10", *lanes))
    page.mouse.move(x0 + (x10 - x0) * time / 10, upper + (lower - upper) * lane)
    return page.locator("#tip").inner_text().splitlines() if page.locator("#tip").is_visible() else None

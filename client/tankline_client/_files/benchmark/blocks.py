"""Which lines of an instance are its times, and which are numbers of units, due times or setups."""

from tankline_client._common.wording import quoted
from tankline_client._files.benchmark.instances import Instance, Line
from tankline_client._files.place import Place

# Published plants have no more to a stage, and due times are far larger.
_MOST_UNITS = 20


def find_blocks(instance: Instance, place: Place) -> dict[str, list[Line]]:
    """The lines of "times", and of each other block. One without a label is told by its size alone."""
    if instance.count == instance.needed > 0:
        return {"times": instance.lines, **instance.labelled}
    blocks = _unlabelled(instance, place)
    if blocks is None or blocks.keys() & instance.labelled.keys():
        if 0 < instance.needed < instance.count:
            raise place.error(
                f"line {instance.lines[-1].number}: there are more times than line {instance.line} "
                "announces, and the rest are not one line of units or of due times, or a matrix of setups "
                "for each stage"
            )
        raise place.error(
            f"line {instance.line} announces {instance.products} products on {instance.stages} stages, which "
            f"take {instance.needed} numbers, but {instance.count} follow"
        )
    for name, what in (
        ("units", "each stage's number of units"),
        ("due_time", "due times"),
        ("setups", "setups"),
    ):
        if lines := blocks.get(name):
            where = f"line {lines[0].number}" + (f" to {lines[-1].number}" if len(lines) > 1 else "")
            place.note(f"{where} has no label, and was read as {what}, which its size fits")
    return blocks | instance.labelled


def _unlabelled(instance: Instance, place: Place) -> dict[str, list[Line]] | None:
    products, stages, lines = instance.products, instance.stages, instance.lines
    if not products or not stages or not lines:
        return None
    lengths = [len(line.words) for line in lines]
    by_product, by_stage = [stages] * products, [products] * stages
    for times in ([2 * stages] * products,) if instance.paired else (by_product, by_stage):
        if lengths == times + [products] * (products * stages) and products > 1:
            return {"times": lines[: len(times)], "setups": lines[len(times) :]}
    first, rest = lines[0], lines[1:]
    if lengths[1:] in (by_product, by_stage):
        given, longest = numbers(first, place), max(max(numbers(line, place)) for line in rest)
        are_few = all(number.is_integer() and 1 <= number <= _MOST_UNITS for number in given)
        # With a line for each product, one more line of that length may be one product too many.
        is_apart = lengths[1:] != by_product or max(given) < (longest if products == stages else longest / 4)
        if len(given) == stages and are_few and is_apart:
            return {"units": [first], "times": rest}
        if len(given) == products and (lengths[1:] != by_stage or max(given) > 2 * longest):
            return {"due_time": [first], "times": rest}
    if lengths[-1] == products != lengths[0] and lengths[:-1] in (by_product, [2 * stages] * products):
        return {"times": lines[:-1], "due_time": lines[-1:]}
    return None


def numbers(line: Line, place: Place, *, signed: bool = False) -> list[float]:
    found = []
    for word in line.words:
        try:
            found.append(float(word))
        except ValueError:
            raise place.error(f"line {line.number}: {quoted(word)} is not a number") from None
        if found[-1] < 0 and not signed:
            raise place.error(f"line {line.number}: {word} is negative")
    return found

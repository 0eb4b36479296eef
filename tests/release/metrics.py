"""The metrics that a server shows, and whether a later version still shows them."""

from prometheus_client.parser import text_string_to_metric_families


def describe(text):
    """The type of each metric in a scrape, and the values of each of its labels."""
    metrics = {}
    for family in text_string_to_metric_families(text):
        if family.name.startswith(("process_", "python_")):  # prometheus_client's own
            continue
        for sample in family.samples:
            labels = metrics.setdefault(sample.name, {"type": family.type, "labels": {}})["labels"]
            for label, value in sample.labels.items():
                labels[label] = sorted({*labels.get(label, ()), value})
    return metrics


def breaks(released, current):
    """The ways in which a query written for `released` could come back empty from `current`."""
    found = []
    for name, old in released.items():
        if (new := current.get(name)) is None:
            found.append(f"{name} is gone")
            continue
        if old["type"] != new["type"]:
            found.append(f"{name} was a {old['type']} and is a {new['type']}")
        for label, values in old["labels"].items():
            if label not in new["labels"]:
                found.append(f"{name} lost the label {label}")
            else:
                found += [f'{name} lost {label}="{v}"' for v in values if v not in new["labels"][label]]
    return found

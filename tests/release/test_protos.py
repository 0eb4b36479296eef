import shutil

import pytest

from tests.release import protos


def test_the_protos_keep_what_was_released(release):
    assert protos.breaks(release.folder / "protos.binpb") == []


@pytest.mark.parametrize(
    ("file", "old", "new", "named"),
    [
        ("v1/problem.proto", "double mode = 2;", "double mode = 20;", "FuzzyTime"),
        ("v1/scheduler.proto", "rpc Evaluate(", "rpc Score(", "Evaluate"),
        ("store/v1/record.proto", "uint32 format_version", "string format_version", "format_version"),
    ],
)
def test_a_changed_proto_is_noticed(release, tmp_path, file, old, new, named):
    copy = shutil.copytree(protos.PROTOS, tmp_path / "protos", ignore=shutil.ignore_patterns("*.py*"))
    path = copy / "tankline" / file
    path.write_text(path.read_text().replace(old, new))
    assert named in "\n".join(protos.breaks(release.folder / "protos.binpb", copy))

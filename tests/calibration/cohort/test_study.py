import pytest

from calibration.cohort.study import read_study
from online_bci.errors import BciError

PLAIN = 'methods = ["csp"]\nsubjects = ["A"]\ntrain = "a.gdf"\n'


def study_of(folder, text, encoding="utf-8"):
    (folder / "study.toml").write_text(text, encoding=encoding)
    return read_study(folder / "study.toml")


def test_patterns_count_from_the_studys_folder_in_the_order_of_their_numbers(tmp_path):
    folder = tmp_path / "lab [1]"
    folder.mkdir()
    for name in ("A[1]-10", "A[1]-9", "A[1]-test", "A1-3", "7-1"):
        (folder / f"{name}.gdf").touch()
    text = """
    methods = ["csp", "csp"]
    subjects = ["A[1]", 7]
    train = "{subject}-[0-9]*.gdf"
    test = ["{subject}-test.gdf"]
    """
    study = study_of(folder, text)
    assert study.methods == ("csp",)
    assert [[path.name for path in subject.train] for subject in study.subjects] == [
        ["A[1]-9.gdf", "A[1]-10.gdf"],
        ["7-1.gdf"],
    ]
    assert study.subjects[1].test == (folder.resolve() / "7-test.gdf",)


def test_a_subjects_own_table_overrides_the_shared_keys(tmp_path):
    text = """
    methods = ["starter", "stdf:slow=off", "mne-csp"]
    train = "{subject}.edf"
    test = "{subject}-2.edf"
    classes = "left=T1,right=T2"
    [subjects.A]
    [subjects.B]
    test = []
    channels = "C3, C4"
    trial_seconds = 3
    """
    a, b = study_of(tmp_path, text).subjects
    assert (len(a.test), a.channels, a.trial_s) == (1, None, 4)
    assert (b.test, b.channels, b.trial_s, b.classes) == ((), ("C3", "C4"), 3, "left=T1,right=T2")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_from_notepad_reads_the_same(tmp_path, encoding):
    assert study_of(tmp_path, PLAIN, encoding) == study_of(tmp_path, PLAIN)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "missing required field `methods`"),
        (PLAIN + "tset = 'b.gdf'", "unknown field `tset`"),
        (PLAIN + 'test = "C:\\Users\\b.gdf"', "Write paths with /"),
        (PLAIN + 'test = "\\u0000"', "null character"),
        (PLAIN + "trial_seconds = nan", "trial_seconds"),
        (PLAIN + "classes = 'left'", "left"),
        (PLAIN + "#" * 2**20, "larger than 1 MB"),
        ("a = " + "[" * 5000, "not a TOML file"),
        (PLAIN.replace("csp", "svm"), 'no method "svm".\n.*starter, mne-csp'),
        (PLAIN.replace("csp", "stdf:fast=on"), "stdf does not know"),
        (PLAIN.replace('["A"]', "[]"), "subjects"),
        (PLAIN.replace('["A"]', '["A", "B"]'), "A and B have the same files"),
        (PLAIN.replace("train", "test"), "no train files"),
    ],
    ids=lambda value: value[-20:],
)
def test_a_mistake_is_named(tmp_path, text, cause):
    with pytest.raises(BciError, match=cause):
        study_of(tmp_path, text)


def test_a_missing_study_is_named(tmp_path):
    with pytest.raises(BciError, match="cannot be read"):
        read_study(tmp_path / "absent.toml")

"""What the name of an attribute hints at. The rules on subjects use it as an aid."""

from __future__ import annotations

import re
from typing import Literal

Hint = Literal["subject", "identifier", "group", "image", "none"]

_SUBJECTS = (
    "donor patient subject participant individual case mouse rat animal person "
    "volunteer subj pat pt pid usubjid mrn"
).split()

# What a subject is or was given, and when it was measured.
_GROUPS = (
    "group grp treatment treated condition arm cohort drug compound dose dosage "
    "concentration diet genotype strain line species sex gender age diagnosis disease "
    "stage grade response outcome time timepoint day week month year hour visit "
    "days weeks months years hours experiment study"
).split()

# What numbers, places or measures one image.
_IMAGES = (
    "image img picture file filename path field fov view roi region zone tile core "
    "section slice slide frame position location side row column col quadrant quadrat "
    "scan run batch plate stain panel channel quality area size width height depth "
    "perimeter count density intensity magnification xmin xmax ymin ymax"
).split()

_IDENTIFIERS = "id no nr nb num number code barcode name identifier uid key".split()

# Numbers under these names only tell things apart.
_LABELS = "batch slide site centre center plate run tma scanner".split()

# What became of a subject after its patterns were recorded, and what may have.
_LATER = re.compile(
    r"os|[dprem]fs|[dc]ss|[pd]fi|dead|died|death|vital|(surviv|censor).*"
)
_PERHAPS_LATER = re.compile(r"events?|outcome|followup|(relaps|recur|progress).*")

_GLUED = re.compile(
    f"({'|'.join(_SUBJECTS + _GROUPS + _IMAGES)})({'|'.join(_IDENTIFIERS)})"
)


def hint_of(name: str) -> Hint:
    """Whether a name speaks of a subject, a group, an image, or only of an identifier.

    The last word that is known decides, so "patient_group" is a group. A subject's word
    must end the name, but for words such as "id": "patient_weight" gives no hint.
    """
    words = _words(name)
    nouns = [word for word in words if word not in _IDENTIFIERS]
    if nouns and nouns[-1] in _SUBJECTS:
        return "subject"
    for word in reversed(nouns):
        if word in _GROUPS or _LATER.fullmatch(word):
            return "group"
        if word in _IMAGES:
            return "image"
    is_identifier = words and words[-1] in _IDENTIFIERS and words[-1] != "name"
    return "identifier" if is_identifier else "none"


def id_parts(name: str) -> list[str]:
    """The words and numbers of an id, as "patient3" and "roi1" in "patient3_roi1"."""
    return re.findall(r"[^\W\d_]*\d+|[^\W\d_]+", name)


def names_labels(name: str) -> bool:
    """Whether whole numbers under this name, as in "Batch_No", are no amounts."""
    nouns = [word for word in _words(name) if word not in _IDENTIFIERS]
    return hint_of(name) == "identifier" or any(word in _LABELS for word in nouns[-1:])


def names_outcome(name: str, beside_survival: bool) -> bool:
    """Whether a name such as "pfs_months" speaks of a later outcome.

    A "relapse" may also be what was sampled, so it counts only `beside_survival`.
    """
    kinds = [_LATER, _PERHAPS_LATER] if beside_survival else [_LATER]
    return any(kind.fullmatch(word) for kind in kinds for word in _words(name))


def extends(name: str, other: str) -> bool:
    """Whether a name is the other with more words, as "age_band" is for "age"."""
    words, start = _words(name), _words(other)
    return 0 < len(start) < len(words) and words[: len(start)] == start


def _words(name: str) -> list[str]:
    """The words of "Mouse_No", "MouseNo" or "mouseno", in lower case."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).casefold()
    words: list[str] = []
    for word in re.findall(r"[^\W\d_]+", spaced):
        glued = _GLUED.fullmatch(word)
        words += glued.groups() if glued else [word]
    return words

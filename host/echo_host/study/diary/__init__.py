"""A wearer's own ratings of vocal fatigue, imported from a spreadsheet or typed in."""

from echo_host.study.diary.importing import ImportedDiary, import_diary, preview_diary
from echo_host.study.diary.layout import Choices
from echo_host.study.diary.stored import (
    PastImport,
    Rating,
    add_rating,
    change_rating,
    clear_diary,
    past_imports,
    ratings,
    remove_rating,
    save_ratings,
    undo_import,
)

__all__ = [
    "Choices",
    "ImportedDiary",
    "PastImport",
    "Rating",
    "add_rating",
    "change_rating",
    "clear_diary",
    "import_diary",
    "past_imports",
    "preview_diary",
    "ratings",
    "remove_rating",
    "save_ratings",
    "undo_import",
]

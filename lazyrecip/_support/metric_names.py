"""What the name of a column or a scorer suggests about its numbers."""

import re

_LOSS = re.compile(
    r"\b(?:val|test|train|eval|log|cv)?"
    r"(?:loss(?:es)?|err(?:ors?)?|r?msl?e|s?map?e|nll|[bc]?ce|[cw]er|ppl|perplexity|deviance|brier"
    r"|cross ?entropy|misclassification|regret|fehler(?:rate)?|verlust)\b"
)
_TURNED = re.compile(
    r"^-|\b1 ?- ?[a-z]"
    r"|\b(?:neg|negated|negative|minus|inverse|d2|reduction|decrease|drop|gain|improvement|skill)\b"
)
_LIKELIHOOD_LOSS = re.compile(r"\bneg(?:ative)? log ?lik")
_SHARE = re.compile(r"\b(?:acc|accuracy|auc|auroc|f1|precision|recall)$")
_WORDS = {
    "neg": "negative",
    "r2": "R²",
    "d2": "D²",
    "ovr": "(one vs rest)",
    "ovo": "(one vs one)",
    "brier": "Brier",
    "matthews": "Matthews",
    "corrcoef": "correlation",
    **{word: word.upper() for word in ("auc", "auroc", "f1", "mae", "mape", "mse", "rmse", "roc")},
}


def suggests_loss(name: str | None) -> bool:
    """Tell whether a score's name suggests that lower is better.

    >>> [suggests_loss(name) for name in ("test_mse", "valLoss", "neg_log_loss", "error reduction")]
    [True, True, False, False]
    """
    words = _spaced(name or "")
    return bool(
        _LIKELIHOOD_LOSS.search(words) or (_LOSS.search(words) and not _TURNED.search(words))
    )


def suggests_proportion(name: str | None) -> bool:
    """Tell whether a score's name suggests a proportion, which cannot exceed the whole.

    >>> suggests_proportion("test accuracy"), suggests_proportion("accuracy gain")
    (True, False)
    """
    return bool(_SHARE.search(_spaced(name or "").removesuffix(" score")))


def in_words(name: str) -> str:
    """Spell a scorer's name for a reader. A name with spaces or capitals is left as it is.

    >>> [in_words(name) for name in ("r2", "roc_auc_ovr", "neg_mean_squared_error", "my Score")]
    ['R²', 'ROC AUC (one vs rest)', 'negative mean squared error', 'my Score']
    """
    if not re.fullmatch(r"[a-z0-9_]+", name):
        return name
    return " ".join(_WORDS.get(word, word) for word in name.split("_") if word)


def _spaced(name: str) -> str:
    return re.sub(r"_|(?<=[a-z])-|(?<=[a-z])(?=[A-Z])|(?<=[A-Za-z]{2})(?=\d)", " ", name).casefold()

"""The run clean-labels, in scikit-learn's style."""

import csv
import io
import json
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._convert import Array
from ._errors import InputError, warn
from ._run import solve
from ._scikit import Classifier, not_fitted, warn_of_column_vector
from ._table import Reader, Table, as_array, as_text


def _labels(labels: Any, rows: int, what: str) -> tuple[NDArray[Any], NDArray[np.bool_]]:
    """The labels that are there, and which rows have one."""
    if labels is None:
        raise InputError(f"LabelCleaner requires {what} to be passed, but the target {what} is None")
    array = np.asarray(labels)
    if array.shape[1:] == (1,):
        warn_of_column_vector()
        array = array[:, 0]
    if array.shape != (rows,):
        raise InputError(f"{what} must have one label for each of {rows} rows, not the shape {array.shape}")
    if hasattr(labels, "isna"):
        present = ~np.asarray(labels.isna()).reshape(-1)
    else:  # NumPy would turn a NaN in a list of words into the word "nan".
        given = np.asarray(labels, dtype=object).reshape(-1)
        present = np.array([label is not None and label == label for label in given.tolist()])
    array = array[present]
    if not present.any():
        raise InputError(f"{what} has no label for any row")
    if array.dtype.kind == "c":
        raise InputError(f"Complex data not supported: {what} must hold classes")
    if array.dtype.kind == "f" and not (np.isfinite(array) & (array == np.round(array))).all():
        raise InputError(
            f"{what} holds fractions or infinities, as a continuous value does; it must hold classes"
        )
    if not present.all():
        warn(f"rows with no label are left out: {(~present).sum()} in {what}, first row {present.argmin()}")
    return array, present


def _encode(labels: list[NDArray[Any]]) -> tuple[NDArray[Any], list[NDArray[Any]]]:
    """The classes of all the tables, and each table's labels as indices into them."""
    if len({isinstance(label, str) for each in labels for label in each.tolist()}) > 1:
        raise InputError("the labels mix words and numbers; give them one type")
    classes, codes = np.unique(np.concatenate(labels), return_inverse=True)
    if len(classes) < 2:
        raise InputError("the labels are all of one class, and there must be two or more")
    return classes, np.split(codes, [len(labels[0])])[: len(labels)]


class LabelCleaner(Classifier):
    """Finds the wrong labels in a table, and fits a linear classifier that they do not mislead.

    ignore: the columns to leave out, by name or index.
    random_state: the seed of all random choices.
    threads: the number of threads, by default all cores.

    `fit` sets these attributes. Those with an entry for each row are in the rows' own order.

    suspect_: whether each row's label is probably wrong.
    probability_wrong_: the probability that each row's label is wrong, or NaN if it has none.
    labels_: the given labels, with the likeliest other class for a suspect or unlabelled row.
    classes_: the distinct labels.
    n_features_in_: the number of columns.
    feature_names_in_: the columns' names, only if they have any.
    """

    suspect_: NDArray[np.bool_]
    probability_wrong_: Array
    labels_: NDArray[Any]
    classes_: NDArray[Any]
    n_features_in_: int
    feature_names_in_: NDArray[Any]

    def __init__(
        self,
        *,
        ignore: Sequence[str | int] | None = None,
        random_state: int | np.random.RandomState | None = 0,
        threads: int | None = None,
    ) -> None:
        self.ignore = ignore
        self.random_state = random_state
        self.threads = threads

    def fit(self, X: Any, y: Any, X_trusted: Any = None, y_trusted: Any = None) -> "LabelCleaner":
        """Judges the labels y of the rows X, and fits the classifier.

        `X_trusted` and `y_trusted` are further rows, whose labels have been checked. Without them the result
        is less accurate.
        """
        if (X_trusted is None) != (y_trusted is None):
            raise InputError("give both X_trusted and y_trusted, or neither")
        noisy = Table(X, "X")
        width, headings = len(noisy.columns), noisy.headings()
        given, labelled = _labels(y, noisy.rows, "y")
        tables, labels = [noisy.subset(labelled)], [given]
        if X_trusted is not None:
            trusted = Table(X_trusted, "X_trusted")
            trusted.align(noisy.names, width)
            checked, present = _labels(y_trusted, trusted.rows, "y_trusted")
            tables.append(trusted.subset(present))
            labels.append(checked)
        classes, codes = _encode(labels)
        ignored = self._ignored(noisy)
        readers = [None if i in ignored else Reader.of(tables, i, headings[i]) for i in range(width)]
        files = self._solve(tables, readers, codes)

        self.classes_, self.n_features_in_ = classes, width
        vars(self).pop("feature_names_in_", None)
        if noisy.names is not None:
            self.feature_names_in_ = np.array(noisy.names, dtype=object)
        self._model, self._names, self._readers = json.loads(files["classifier.json"]), noisy.names, readers
        ranked = csv.DictReader(io.StringIO(files["suspects.csv"].decode(errors="replace"), newline=""))
        found = sorted(ranked, key=lambda row: int(row["row"]))
        self.suspect_, self.probability_wrong_ = np.zeros(noisy.rows, bool), np.full(noisy.rows, np.nan)
        self.suspect_[labelled] = [row["suspect"] == "1" for row in found]
        self.probability_wrong_[labelled] = [float(row["probability_wrong"]) for row in found]
        self.labels_ = np.empty(noisy.rows, classes.dtype)
        self.labels_[labelled] = classes[[int(row["predicted_label"]) for row in found]]
        if not labelled.all():
            self.labels_[~labelled] = classes[self._scores(noisy.subset(~labelled)).argmax(axis=1)]
        return self

    def _ignored(self, table: Table) -> set[int]:
        ignore: Any = self.ignore
        places = set()
        for column in [] if ignore is None else [ignore] if isinstance(ignore, str | int) else list(ignore):
            known: Sequence[Any] = table.names or [] if isinstance(column, str) else range(len(table.columns))
            if column not in known:
                raise InputError(f"ignore: X has no column {column!r}")
            places.add(known.index(column))
        return places

    def _solve(
        self, tables: list[Table], readers: list[Reader | None], codes: list[NDArray[Any]]
    ) -> Mapping[str, bytes]:
        plain = all(table.is_plain() for table in tables)
        columns: Sequence[str | int] = range(len(readers)) if plain else tables[0].headings()
        ignore = [column for column, reader in zip(columns, readers, strict=True) if reader is None]
        problem: dict[str, Any] = {"label_column": -1, "ignore": ignore or None}
        problem |= {"header": True, "delimiter": "comma"}
        for key, table, own in zip(("train", "validation"), tables, codes, strict=False):
            problem[key] = as_array(table, own) if plain else as_text(table, readers, own)
        state = self.random_state
        seed = state.randint(2**31) if isinstance(state, np.random.RandomState) else state
        return solve("clean-labels", problem=problem, seed=seed, threads=self.threads).files

    def predict_proba(self, X: Any) -> Array:
        """Each row's probability of each of `classes_`."""
        if not hasattr(self, "_model"):
            raise not_fitted("this LabelCleaner is not fitted yet; call fit first")
        table = Table(X, "X")
        table.align(self._names, self.n_features_in_)
        scores = self._scores(table)
        odds = np.exp(scores - scores.max(axis=1, keepdims=True))
        probabilities: Array = odds / odds.sum(axis=1, keepdims=True)
        return probabilities

    def _scores(self, table: Table) -> Array:
        places = {heading: place for place, heading in enumerate(table.headings())}
        scores = np.tile(np.array(self._model["bias"], float), (table.rows, 1))
        for column in self._model["columns"]:
            place = places.get(column["name"], column["index"])
            if reader := self._readers[place]:
                scores += self._term(reader, table.columns[place], column)
        return scores

    def _term(self, reader: Reader, cells: NDArray[Any], column: dict[str, Any]) -> Array:
        """One column's part of the scores, as docs/labels.md defines it."""
        nothing = [0.0] * len(self.classes_)
        missing = column.get("missing", nothing)
        if reader.has_words:
            terms = column.get("words", {})
            return np.array([terms.get(word, nothing) if word else missing for word in reader.words(cells)])
        values, clip = reader.values(cells)[:, None], self._model["clip"]
        scaled = np.clip((values - column.get("centre", 0)) / column.get("spread", 1), -clip, clip)
        term: Array = np.where(np.isnan(values), missing, scaled * column.get("slopes", nothing))
        return term

    def predict(self, X: Any) -> NDArray[Any]:
        """Each row's likeliest class."""
        likeliest = self.predict_proba(X).argmax(axis=1)
        return np.asarray(self.classes_[likeliest])

    def score(self, X: Any, y: Any, sample_weight: Any = None) -> float:
        """The accuracy of `predict`, over the rows that have a label."""
        predicted = self.predict(X)
        labels, present = _labels(y, len(predicted), "y")
        weights = None if sample_weight is None else np.asarray(sample_weight)[present]
        return float(np.average(predicted[present] == labels, weights=weights))

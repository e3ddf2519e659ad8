"""LabelCleaner."""

import pickle

import numpy as np
import pandas
import pytest
import sklearn
from sklearn import base, model_selection, pipeline, preprocessing
from sklearn.utils import estimator_checks

import rblo

NOISY, WRONG = 300, 45
random = np.random.default_rng(1)
TRUTH = random.integers(3, size=400)
X = random.normal(size=(400, 4)) + 4 * np.eye(4)[TRUTH]
GIVEN = np.where(np.arange(400) < WRONG, (TRUTH + random.integers(1, 3, 400)) % 3, TRUTH)


def fit(rows, names, **parameters):
    trusted = {"X_trusted": rows[NOISY:], "y_trusted": names[TRUTH[NOISY:]]}
    return rblo.LabelCleaner(**parameters).fit(rows[:NOISY], names[GIVEN[:NOISY]], **trusted)


def assert_cleans(cleaner, rows, names):
    assert cleaner.suspect_.dtype == bool
    assert (cleaner.suspect_ != (np.arange(NOISY) < WRONG)).sum() <= 6
    assert cleaner.probability_wrong_.sum() == pytest.approx(WRONG, abs=6)
    assert (cleaner.labels_ == names[TRUTH[:NOISY]]).mean() > 0.97
    assert cleaner.score(rows, names[TRUTH]) > 0.97
    np.testing.assert_allclose(cleaner.predict_proba(rows).sum(axis=1), 1)


@pytest.mark.parametrize("names", [[7, -1, 30], ["=cat", "NA", "Na"]])
def test_arrays(names):
    cleaner = fit(X, np.array(names))
    assert list(cleaner.classes_) == sorted(names)
    assert_cleans(pickle.loads(pickle.dumps(cleaner)), X, np.array(names))


def test_an_array_with_gaps_and_a_column_to_ignore():
    rows = np.column_stack([GIVEN, X])
    rows[::9, 4] = np.nan
    with pytest.warns(rblo.RunWarning, match="missing"):
        assert_cleans(fit(rows, np.arange(3), ignore=[0]), rows, np.arange(3))


def test_a_frame_of_words_gaps_and_ids():
    """Only the words tell class 0 from class 1."""
    words = np.array(['a, "b"', "#c", "#c"])[TRUTH]
    frame = pandas.DataFrame({"id": range(400), "label": words, "size": X[:, 2] * 2000, "leak": GIVEN})
    frame["flag"], frame["gaps"] = X[:, 3] > 0, pandas.array([None, 1, 2, 3] * 100, dtype="Int64")
    frame["sharp"] = TRUTH == 2
    names = np.array(["cat", "dog", "eel"])
    with pytest.warns(rblo.RunWarning, match="missing"):
        cleaner = fit(frame, names, ignore=["leak"])
    assert_cleans(cleaner, frame[frame.columns[::-1]], names)
    with pytest.raises(ValueError, match="lacks the column 'size'"):
        cleaner.predict(frame.drop(columns="size"))


def test_it_works_in_scikit_learn_without_trusted_rows():
    model = pipeline.make_pipeline(preprocessing.StandardScaler(), rblo.LabelCleaner(threads=1))
    model.set_params(labelcleaner__random_state=np.random.RandomState(3))
    assert (model_selection.cross_val_predict(model, X, GIVEN, cv=2) == TRUTH).mean() > 0.95


STEPS = TRUTH * 400 + random.permutation(400) // 2
DAYS = pandas.to_timedelta(STEPS, "D")
COLUMNS = {
    "codes": pandas.Categorical(TRUTH + 3 * random.integers(3, size=400)),
    "times": pandas.Timestamp("2020") + DAYS,
    "times in a zone": pandas.Timestamp("2020", tz="UTC") + DAYS,
    "dates": (pandas.Timestamp("2020") + DAYS).date,
    "durations": DAYS,
    "separate accents": np.array(["e\u0301", "a\u0300", "o\u0302"])[TRUTH],
    "line ends and quotes": np.array(["a\r\nb", "a\r\nc", "'a\\\"'"])[TRUTH],
    "minus signs": np.array(["\u22123", "\u22125", "\u22127"])[TRUTH],
    "prices": [f"${2 * step:,}" for step in STEPS],
    "decimal commas": [f"{2 * step + 0.5:,}".translate(str.maketrans(",.", ".,")) for step in STEPS],
}


@pytest.mark.parametrize("kind", COLUMNS)
def test_a_column_is_read_alike_in_fit_and_predict(kind):
    """This column alone tells the class."""
    frame = pandas.DataFrame({"noise": X[:, 3], "column": COLUMNS[kind]})
    cleaner = fit(frame, np.arange(3))
    assert_cleans(cleaner, frame, np.arange(3))
    alone = np.vstack([cleaner.predict_proba(frame[row:][:1]) for row in range(10)])
    np.testing.assert_allclose(alone, cleaner.predict_proba(frame[:10]))


def test_later_rows_may_differ_in_letter_case_and_in_type():
    words, codes = np.array(["Évora", "Graz", "Graz"])[TRUTH], TRUTH // 2 + 7
    frame = pandas.DataFrame({"city": words, "code": pandas.Categorical(codes)})
    later = pandas.DataFrame({"city": np.char.upper(words), "code": codes.astype(float)})
    cleaner = rblo.LabelCleaner().fit(frame[:NOISY], GIVEN[:NOISY], later[NOISY:], TRUTH[NOISY:])
    assert_cleans(cleaner, later, np.arange(3))


def test_rows_with_no_label_are_left_out_and_predicted():
    names = np.array(["cat", "dog", "eel"])
    labels = [np.nan if row % 50 == 49 else name for row, name in enumerate(names[GIVEN[:NOISY]].tolist())]
    with pytest.warns(rblo.RunWarning, match="left out: 6 in y, first row 49"):
        cleaner = rblo.LabelCleaner().fit(X[:NOISY], labels, X[NOISY:], names[TRUTH[NOISY:]])
    assert list(np.flatnonzero(np.isnan(cleaner.probability_wrong_))) == list(range(49, NOISY, 50))
    assert (cleaner.suspect_ != (np.arange(NOISY) < WRONG)).sum() <= 6
    assert list(cleaner.labels_[49::50]) == list(names[TRUTH[49:NOISY:50]])


def test_a_pipeline_scales_the_trusted_rows_too_or_is_warned():
    rows = 10 * X + 100
    model = pipeline.make_pipeline(preprocessing.StandardScaler(), rblo.LabelCleaner())
    trusted = {"X_trusted": rows[NOISY:], "y_trusted": TRUTH[NOISY:]}
    with pytest.warns(rblo.RunWarning) as caught:
        model.fit(rows[:NOISY], GIVEN[:NOISY], **{f"labelcleaner__{key}": trusted[key] for key in trusted})
    assert "differ clearly" in str(caught[0].message)
    with sklearn.config_context(enable_metadata_routing=True):
        model.set_params(transform_input=["X_trusted"]).fit(rows[:NOISY], GIVEN[:NOISY], **trusted)
        assert_cleans(model[-1], model[0].transform(rows), np.arange(3))
        assert model.score(rows, TRUTH) > 0.97
        model[-1].set_score_request(sample_weight=True)
        weights = model.predict(rows) == GIVEN
        model = base.clone(model).fit(rows[:NOISY], GIVEN[:NOISY], **trusted)
        assert model.score(rows, GIVEN, sample_weight=weights) == 1


@pytest.mark.filterwarnings("ignore")
def test_scikit_learns_own_checks():
    estimator_checks.check_estimator(rblo.LabelCleaner(threads=1))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda cleaner: cleaner.predict(X), "not fitted"),
        (lambda cleaner: cleaner.fit(X, GIVEN[1:]), "one label for each"),
        (lambda cleaner: cleaner.fit(X[0], GIVEN), "rows and columns"),
        (lambda cleaner: cleaner.fit(X, X[:, 0]), "fractions"),
        (lambda cleaner: cleaner.fit(X, 0 * GIVEN), "all of one class"),
        (lambda cleaner: cleaner.fit(X, [None] * 400), "no label for any row"),
        (lambda cleaner: cleaner.fit([["1.5"], ["2,5"]], [0, 1]), "decimal commas"),
        (lambda cleaner: cleaner.fit(X, GIVEN, X_trusted=X), "both"),
        (lambda cleaner: cleaner.fit(X, GIVEN, X[:, 1:], TRUTH), "has 3 features"),
        (lambda cleaner: cleaner.fit(X, GIVEN, X, TRUTH.astype(str)), "mix words and numbers"),
        (lambda cleaner: cleaner.set_params(ignore="size").fit(X, GIVEN), "no column 'size'"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(rblo.InputError, match=message):
        call(rblo.LabelCleaner())

"""Rules and resamples, to R and back."""

import io
import pickle

import numpy as np
import pandas as pd
import pytest
from sklearn.naive_bayes import GaussianNB

import misclass as mc
from misclass import rbridge

pytestmark = pytest.mark.filterwarnings("ignore::misclass.DataWarning")

IRIS = mc.datasets.load("iris")
X, Y = IRIS.drop(columns="species"), IRIS["species"]
PBC = mc.datasets.load("pbc").dropna(subset="cirrhosis")
AWKWARD = ['a "b"', "it's `x`", "größe\\µ", "system('exit'); 1"]


@pytest.fixture
def frame(r, tmp_path):
    """A DataFrame as an R data frame."""

    def convert(table):
        table.to_csv(tmp_path / "rows.csv", index=False)
        code = "read.csv(path, check.names = FALSE, na.strings = '', encoding = 'UTF-8')"
        return r(code, path=str(tmp_path / "rows.csv"))

    return convert


def assert_close(ours, theirs):
    np.testing.assert_allclose(np.array(theirs), ours, rtol=0, atol=1e-9)


def fitted(table, target, rule=None):
    return mc.assess(table, target, rule=rule, n_resamples=40, rng=1)


def test_saved_objects_work_in_a_plain_r(rscript, tmp_path):
    table = X.set_axis(AWKWARD, axis=1)
    labels = Y.map({"setosa": 'sé"t', "versicolor": "`v`", "virginica": "NA"})
    rules = [mc.LDA(priors=[0.2, 0.3, 0.5]).fit(table, labels), mc.QDA().fit(table, labels)]
    for name, rule in zip(("lda", "qda"), rules, strict=True):
        rbridge.save_rds(rule, tmp_path / f"{name}.rds")
    rbridge.save_rds(mc.LDA().fit(X.to_numpy()[50:], Y[50:]), tmp_path / "unnamed é.rds")
    rbridge.save_rds(fitted(IRIS[50:], "species"), tmp_path / "boot.rds")
    table.iloc[:, ::-1].to_csv(tmp_path / "new.csv", index=False)
    printed = rscript("""
        options(warn = 2); library(MASS); library(boot); pdf(NULL)
        new <- read.csv("new.csv", check.names = FALSE)
        for (name in c("lda", "qda", "unnamed é", "boot")) {
          object <- readRDS(paste0(name, ".rds"))
          print(object)
          if (name != "qda") plot(object)
          if (name %in% c("lda", "qda")) {
            stopifnot(inherits(object, name), length(predict(object)$class) == 150)
            write.csv(predict(object, new)$posterior, paste0(name, ".csv"), row.names = FALSE)
          }
        }
    """)
    for name, rule in zip(("lda", "qda"), rules, strict=True):
        theirs = pd.read_csv(tmp_path / f"{name}.csv", keep_default_na=False)
        assert list(theirs) == list(rule.classes_)
        assert_close(rule.predict_proba(table), theirs)
    assert "Proportion of trace" in printed
    assert "STRATIFIED BALANCED BOOTSTRAP" in printed
    assert len(printed) < 5000  # the call does not spell out the data
    back = rbridge.from_r(tmp_path / "lda.rds")
    assert list(back.feature_names_in_) == AWKWARD
    assert (back.predict(table) == rules[0].predict(table)).all()


@pytest.mark.parametrize("kind", ["lda", "qda"])
@pytest.mark.parametrize("priors", [None, [0.2, 0.3, 0.5]])
def test_update_refits_an_exported_rule_as_if_mass_had_made_it(r, kind, priors):
    rule = getattr(mc, kind.upper())(priors).fit(X, Y)
    gap = r(
        f"""training <- "the user's own, which the rule must not pick up"
        table <- setNames(iris, c(colnames(ours$means), "y"))
        theirs <- MASS::{kind}(y ~ ., table[-(1:20), -1]{", prior = c(.2, .3, .5)" * bool(priors)})
        updated <- update(ours, . ~ . - sepal_length, subset = -(1:20))
        max(abs(predict(updated, table)$posterior - predict(theirs, table)$posterior))""",
        ours=rbridge.to_r(rule),
    )
    assert gap[0] < 1e-12


def test_update_cross_validates_a_rule_with_unnamed_columns(r):
    ours = rbridge.to_r(mc.LDA().fit(X.to_numpy(), Y))
    assert r("sum(update(ours, CV = TRUE)$class != iris$Species)", ours=ours)[0] == 3


@pytest.mark.parametrize(
    ("rule", "rows", "reason"),
    [
        (mc.LDA(), False, "without its training rows"),
        (mc.LDA(shrinkage=0.01), True, "MASS::lda() does not fit this rule"),
        (mc.QDA(covariance="diagonal"), True, "MASS::qda() does not fit this rule"),
    ],
)
def test_update_says_why_it_cannot_refit_a_rule(r, rule, rows, reason):
    ours = rbridge.to_r(rule.fit(X, Y), rows=rows)
    assert reason in r("tryCatch(update(ours), error = conditionMessage)", ours=ours)[0]


def test_a_rule_from_a_pickle_exports_no_rows(r):
    ours = rbridge.to_r(pickle.loads(pickle.dumps(mc.LDA().fit(X, Y))))
    assert r("nrow(model.frame(ours))", ours=ours)[0] == 3  # These are the class means.


def test_an_exported_lda_has_the_components_that_mass_gives(r):
    ours = rbridge.to_r(mc.LDA(priors=[0.2, 0.3, 0.5]).fit(X, Y))
    same = r(
        """theirs <- MASS::lda(Species ~ ., iris, prior = c(0.2, 0.3, 0.5))
        c(identical(names(ours), names(theirs)), sapply(
          c("prior", "counts", "means", "scaling", "svd", "N"),
          function(name) isTRUE(all.equal(c(abs(ours[[name]])), c(abs(theirs[[name]]))))))""",
        ours=ours,
    )
    assert list(same) == [True] * 7


@pytest.mark.parametrize(
    "rule",
    [
        mc.LDA(covariance="diagonal"),
        mc.LDA(shrinkage=0.3),
        mc.QDA(),
        mc.QDA(covariance="circular", priors=[0.5, 0.3, 0.2]),
    ],
    ids=repr,
)
def test_any_covariance_model_predicts_alike_in_r(r, rule):
    table = np.c_[X * [1e-6, 1, 1e5, 1], X.iloc[:, 1] + X.iloc[:, 3]]
    rule.fit(table, Y)
    theirs = r("loadNamespace('MASS'); predict(fit)$posterior", fit=rbridge.to_r(rule))
    assert_close(rule.predict_proba(table), theirs)


@pytest.mark.parametrize(
    "right",
    [
        "log(bili) + sex * age + factor(edema)",
        "poly(age, 2) + scale(albumin):sex + poly(bili, 2, raw = TRUE)",
        "rcs(age, 4) + ns(albumin, 2) + bs(bili, 3, degree = 2)",
        "I(sex == 'f' & age > 50) + I(-bili^2 / 3) + pmax(albumin, 3) + log(age, base = 2)",
    ],
)
def test_an_assessed_rule_takes_raw_rows_in_r(r, frame, right):
    result = fitted(PBC, f"cirrhosis ~ {right}")
    new = PBC.drop(columns="cirrhosis").iloc[:5]
    code = "loadNamespace('MASS'); predict(fit, new)$posterior"
    theirs = r(code, fit=rbridge.to_r(result.rule), new=frame(new))
    assert_close(result.predict_proba(new), theirs)


def test_r_refuses_rows_that_it_would_miscode(r, frame):
    fit = rbridge.to_r(fitted(PBC, "cirrhosis ~ sex + age", mc.QDA()).rule)
    code = "loadNamespace('MASS'); tryCatch(predict(fit, new), error = conditionMessage)"
    for spoilt, message in [({"sex": "x"}, "'x' is a level"), ({"age": "old"}, "must be numeric")]:
        assert message in r(code, fit=fit, new=frame(PBC.assign(**spoilt)))[0]


@pytest.mark.parametrize("rule", [None, mc.ChungHan(mc.QDA(), cutoff=0.2)], ids=repr)
def test_chung_han_predicts_in_r_with_or_without_the_block(r, frame, rule):
    result = fitted(PBC, "cirrhosis ~ age + sex + log(alk_phos) + ast", rule)
    theirs = r("fit$predict(new)", fit=rbridge.to_r(result.rule), new=frame(PBC))
    assert_close(result.predict_proba(PBC), theirs[1])
    assert (result.rule.classes_[np.array(theirs[0]) - 1] == result.predict(PBC)).all()


def test_the_rows_can_be_left_behind(r):
    fit = rbridge.to_r(mc.LDA().fit(X, Y), rows=False)
    assert r("nrow(environment(fit$terms)$training)", fit=fit)[0] == 3


@pytest.mark.parametrize(
    "call",
    [
        "lda(Species ~ ., d, prior = c(0.5, 0.2, 0.3))",
        "qda(Species ~ ., d, prior = c(0.5, 0.2, 0.3))",
        "qda(d[1:4], d$Species, method = 'mle')",
        "lda(unname(as.matrix(d[1:4])), factor(d$Species, c('none', levels(d$Species))))",
    ],
)
@pytest.mark.filterwarnings("ignore:X has feature names")
def test_a_fit_from_r_predicts_as_it_did_there(r, call):
    fit = r(f"""d <- transform(iris, Species = factor(Species, rev(levels(Species))))
                suppressWarnings(MASS::{call})""")
    rule = rbridge.from_r(fit)
    new = "iris[1:4]" if "unname" not in call else "unname(as.matrix(iris[1:4]))"
    theirs = r(f"predict(fit, {new})$posterior[, levels(iris$Species)]", fit=fit)
    table = X.set_axis(list(r("names(iris)"))[:4], axis=1)
    assert list(rule.classes_) == ["setosa", "versicolor", "virginica"]
    assert_close(rule.predict_proba(table), theirs)
    assert (rule.priors is None) == ("prior" not in call)


def test_a_rule_from_r_says_what_it_lacks(r):
    with pytest.warns(mc.DataWarning, match="method=mle"):
        rule = rbridge.from_r(r("MASS::lda(Species ~ ., iris, method = 'mle')"))
    with pytest.raises(AttributeError, match="does not keep its covariance"):
        _ = rule.covariance_


@pytest.mark.parametrize("labels", [[10, 9], [True, False], [1.0, 2.0]])
def test_labels_keep_their_type_on_a_round_trip(r, labels):
    rule = mc.LDA().fit(X[50:], np.repeat(labels, 50))
    back = rbridge.from_r(rbridge.to_r(rbridge.from_r(rbridge.to_r(rule))))
    assert back.classes_.dtype == rule.classes_.dtype
    assert_close(rule.transform(X), back.transform(X))


@pytest.mark.parametrize(
    ("rule", "estimator", "named"),
    [(None, None, "D"), (mc.QDA(), None, "posterior"), (mc.LDA("equal"), "apparent", "apparent")],
)
def test_boot_ci_on_an_assessment_equals_conf_int(r, rule, estimator, named):
    result = mc.assess(PBC[:90], "cirrhosis ~ age + bili", rule=rule, n_resamples=500, rng=1)
    drawn = rbridge.to_r(result, estimator=estimator)
    theirs = r("with(boot::boot.ci(b, 0.9, c('perc', 'bca')), rbind(percent, bca)[, 4:5])", b=drawn)
    ours = [
        result.conf_int(m, estimator=named, confidence_level=0.9) for m in ("percentile", "bca")
    ]
    assert_close(ours, theirs)
    again = mc.assess(PBC[:90], "cirrhosis ~ age + bili", rule=rule, plan=rbridge.from_r(drawn))
    assert_close(result.replicates(named), again.replicates(named))


def test_boot_cannot_invent_resamples_for_an_assessment(rscript, tmp_path):
    rbridge.save_rds(fitted(IRIS, "species"), tmp_path / "b.rds")
    code = "cat(class(try(boot::boot.array(readRDS('b.rds')), silent = TRUE)))"
    assert rscript(code) == "try-error"


@pytest.mark.parametrize("options", ["", ", sim = 'balanced', strata = iris$Species"])
def test_a_boot_object_becomes_the_plan_that_it_used(r, options):
    drawn = r(f"boot::boot(iris, function(d, i) tabulate(i, 150), 20{options})")
    assert (rbridge.from_r(drawn) == np.array(drawn.rx2("t"))).all()


@pytest.mark.parametrize(
    ("code", "message"),
    [
        ("boot::boot(1:9, function(d, i) 1, 5, simple = TRUE)", "simple = TRUE"),
        ("boot::boot(1:9, function(d, i) 1, 5, weights = 1:9)", "importance weights"),
        ("boot::boot(1:9, function(d, i) 1, 5, sim = 'permutation')", "permutation"),
        ("boot::tsboot(1:9, mean, 5, l = 2, sim = 'fixed')", "tsboot"),
        ("MASS::lda(Species ~ ., iris, CV = TRUE)", "without CV=TRUE"),
        ("iris", "misclass.read"),
    ],
)
def test_from_r_refuses_what_would_mislead(r, code, message):
    with pytest.raises(mc.DataError, match=message):
        rbridge.from_r(r(code))


def test_bad_files_and_names_are_refused(r, tmp_path):
    rule = mc.LDA().fit(X, Y)
    (tmp_path / "text.rds").write_text("hello")
    with pytest.raises(mc.DataError, match="cannot read"):
        rbridge.from_r(tmp_path / "text.rds")
    with pytest.raises(mc.DataError, match="Cannot write"):
        rbridge.save_rds(rule, tmp_path / "absent" / "rule.rds")
    with pytest.raises(mc.DataError, match=r"named '\.'"):
        rbridge.save_rds(rule.fit(X.set_axis([*"abc."], axis=1), Y), tmp_path / "text.rds")
    assert (tmp_path / "text.rds").read_text() == "hello"


@pytest.mark.parametrize(
    ("act", "message"),
    [
        (lambda: rbridge.to_r(mc.LDA()), "not fitted"),
        (lambda: rbridge.to_r(GaussianNB().fit(X, Y)), "no counterpart"),
        (lambda: rbridge.to_r(fitted(IRIS, "species"), estimator="632+"), "function of one fit"),
        (lambda: rbridge.from_r("absent.rds"), "no file"),
        (lambda: rbridge.from_r(io.BytesIO()), "takes an R object"),
    ],
)
def test_wrong_arguments_are_refused_without_r(act, message):
    with pytest.raises(mc.DataError, match=message):
        act()

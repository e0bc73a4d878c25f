# This is the one list of the public names. The package, its saved models, the command line and the
# R package all learn of a rule from its line here.

from misclass import datasets as datasets
from misclass import plots as plots
from misclass import theory as theory
from misclass._errors import DataError as DataError
from misclass._errors import DataWarning as DataWarning
from misclass.analysis.assess import assess as assess
from misclass.analysis.assess import error_rate as error_rate
from misclass.analysis.assessment import Assessment as Assessment
from misclass.analysis.compare import compare as compare
from misclass.analysis.comparison import Comparison as Comparison
from misclass.analysis.model import Model as Model
from misclass.analysis.model import fit as fit
from misclass.analysis.model import load as load
from misclass.analysis.predictions import assess_predictions as assess_predictions
from misclass.analysis.simulate import simulate as simulate
from misclass.analysis.study import Study as Study
from misclass.analysis.validation import Validation as Validation
from misclass.data.files import read as read
from misclass.plans.resample import resample as resample
from misclass.populations.gaussian import Gaussian as Gaussian
from misclass.populations.grouped import Grouped as Grouped
from misclass.populations.shapes import LogNormal as LogNormal
from misclass.populations.shapes import StudentT as StudentT
from misclass.populations.subsamples import Subsamples as Subsamples
from misclass.rules.gaussian.circular import canonical as canonical

# The rules stand in the order in which lists of them are printed.
# isort: off
from misclass.rules.discriminant import LDA as LDA
from misclass.rules.discriminant import QDA as QDA
from misclass.rules.chung_han import ChungHan as ChungHan
from misclass.rules.logistic.rule import Logistic as Logistic
from misclass.rules.lasso.rule import Lasso as Lasso
from misclass.steps.stepwise import Stepwise as Stepwise
from misclass.steps.top_k import TopK as TopK
from misclass.steps.threshold import Threshold as Threshold
from misclass.steps.impute import Impute as Impute
from misclass.steps.pca import PCA as PCA
from misclass.steps.pls import PLS as PLS
from misclass.steps.tune import Tune as Tune

__version__: str

\name{trout_fit}
\alias{trout_fit}
\alias{trout_rank}
\title{Fit a model to a survey, and rank fits}
\description{\code{trout_fit()} fits one of the program's models to a survey, simulated or your own.
\code{trout_rank()} ranks fits to the same data by AICc.}
\usage{
trout_fit(model, data, ..., out = NULL)

trout_rank(..., c_hat = NULL)
}
\arguments{
\item{model}{The model's name, such as \code{"cjs"}, \code{"nmix"} or \code{"depletion"}.}
\item{data}{A data frame; a named list of them, such as \code{list(captures = x, visits = y)} or the result of
\code{\link{trout_simulate}}, whose truth is left out; or the path of a file or folder.}
\item{...}{For \code{trout_fit()}, the model's formulas and other flags, such as \code{survival = ~ occasion},
\code{method = "bayes"}, \code{where = c(stream = "WB")} or \code{column = c(occasion = "sample")}.
For \code{trout_rank()}, fits, or one list of them.}
\item{out}{A new or empty folder in which to keep the fit, with \file{report.html}.}
\item{c_hat}{The variance inflation factor, to rank by QAICc.}
}
\details{
The program reads the formulas, so their variables must be columns of the data.
\code{site}, \code{stream}, \code{occasion}, \code{stage}, \code{state} and \code{group} are always factors.
Any other factor whose levels are numbers is put in \code{factor()}, so that it is not taken for a slope.
The program sorts a factor's levels for itself, and a warning says when that changes the baseline.
Occasions that are a factor of names keep the order of its levels.
}
\value{
\code{trout_fit()} gives a list with the data frames \code{coefficients} (on the link scale), \code{derived} (on the natural scale)
and perhaps \code{checks}; \code{loglik}, \code{aic}, \code{converged} and \code{warnings}; and \code{tables}, which holds the
longer ones, such as posterior \code{draws}. It has the usual \link[=coef.trout_fit]{methods}, and may be saved with \code{saveRDS()}.

\code{trout_rank()} gives a data frame, best first. Its attribute \code{averaged} has the derived values, averaged over the fits.
}
\examples{
if (!inherits(try(trout_program(), silent = TRUE), "try-error")) {
  captures <- trout_simulate("textbook", seed = 1, time.years = 5)$captures
  constant <- trout_fit("cjs", captures)
  by_stage <- trout_fit("cjs", captures, survival = ~ stage)
  trout_rank(constant, by_stage)
}
}

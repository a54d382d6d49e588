\name{trout_study}
\alias{trout_study}
\alias{as_rsimsum}
\title{Find how far estimates lie from the truth}
\description{\code{trout_study()} simulates many worlds, surveys each, fits models or your own functions to the
surveys, and gives their bias, error and coverage. \code{as_rsimsum()} gives its estimates as the package rsimsum takes them.}
\usage{
trout_study(scenario, fits = NULL, replicates = NULL, seed = NULL, ...,
            set = list(), explain = FALSE, out = tempfile("study-"))

as_rsimsum(study, part = NULL, term = NULL)
}
\arguments{
\item{scenario, seed, set}{As in \code{\link{trout_simulate}}. Designs are keys too:
\code{set = list(study.cross = list(survey.passes = 2:4))}.}
\item{fits}{What to fit, in place of the scenario's own fits: one fit, or a list of them, whose names are kept.
Each is a model's name, a list such as \code{list(model = "cjs", survival = ~ stage)}, a function,
or a list such as \code{list(estimator = f, where = c(stage = "adult"))}.}
\item{replicates}{The number of worlds; by default the scenario's own.}
\item{...}{Flags of \command{troutsim study}, such as \code{threads}, or keys as in \code{set}.}
\item{explain}{Whether to measure the causes of each bias, by switching off each suspect in turn.}
\item{out}{The study's folder. Name one to keep it, and to carry on after an interrupt or add replicates.}
\item{study}{The result of \code{trout_study()}.}
\item{part, term}{The estimates wanted; by default all that have a true value.}
}
\section{A function as an estimator}{
The function takes one argument, the survey as a list of data frames, without the truth. It returns a data frame with the
columns \code{part}, \code{term} and \code{estimate}, and perhaps \code{se}, \code{lower} and \code{upper}. Coverage needs the last two, which are 95\% limits.
The study finds each true value by its part and term, such as \code{total_abundance} and the occasion's number;
the program's manual lists them, in \file{docs/guides/truth.md}.
The function may instead return the result of \code{\link{trout_fit}}, or a list with the data frames \code{coefficients} and
\code{derived}, and perhaps \code{converged} and the \code{model} whose truths apply.

It runs in this session, on one survey at a time, while the program simulates the next. An error counts as a failed fit,
and its warnings go to the \code{problems} table. Its random numbers are seeded from each survey, so a study can be repeated exactly.
A folder refuses a function whose code has changed, but cannot see a change in the objects that it uses.
}
\value{
\code{trout_study()} gives a list with the study's tables as data frames (\code{performance}, \code{estimates}, \code{problems}, and
others such as \code{causes}), its folder \code{dir}, and the path of its \code{report}. \code{as.data.frame()} gives \code{performance}.

\code{as_rsimsum()} gives a data frame with the columns \code{replicate}, \code{design}, \code{method}, \code{parameter}, \code{estimate},
\code{se}, \code{conf.low}, \code{conf.high} and \code{true}. An estimate that the study did not count is \code{NA}. For one parameter, call
\code{rsimsum::simsum(x, "estimate", se = "se", true = "true", methodvar = "method", by = "design", ci.limits = c("conf.low", "conf.high"))}.
}
\examples{
first_two_passes <- function(survey) {
  catch <- with(survey$counts, tapply(count, list(occasion, pass), sum))
  data.frame(part = "total_abundance", term = rownames(catch),
             estimate = catch[, 1]^2 / (catch[, 1] - catch[, 2]))
}
if (!inherits(try(trout_program(), silent = TRUE), "try-error")) {
  trout_study("textbook", list(mine = first_two_passes), replicates = 5, time.years = 1)
}
}

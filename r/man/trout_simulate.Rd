\name{trout_simulate}
\alias{trout_simulate}
\title{Simulate a world of trout, and survey it}
\description{Simulates one world, and returns the survey that a field crew would have, with the truth beside it.}
\usage{
trout_simulate(scenario, seed = NULL, ..., set = list(), out = NULL)
}
\arguments{
\item{scenario}{A preset's name, the path of a TOML file, the result of \code{\link{trout_calibrate}}, or a list of
keys in which \code{extends} may name a preset or a file.}
\item{seed}{The seed of every random number. By default it is the scenario's own; R's seed plays no part.}
\item{...}{Flags of \command{troutsim simulate}, such as \code{threads}, or \code{network} and \code{environment},
which take data frames. A list, or a name with a dot, is a key, as in \code{set}.}
\item{set}{A named list of the scenario's keys to change.}
\item{out}{A new or empty folder in which to keep the tables, with \file{report.html}.}
}
\section{Keys}{
A nested list works as a scenario's file does. In \code{list(survey = list(passes = 2))} the survey's other keys stay
as they were, but a rate such as \code{detection = c("(Intercept)" = 0, pass = -0.5)} replaces the whole rate.
A dotted name changes one key or term alone: \code{list(survey.detection.pass = -0.5)}.
A data frame, or a list of lists, gives an array of tables, such as \code{survey.antenna}.
}
\value{
A list of data frames, such as \code{captures}, \code{counts} and \code{sites}. The names of those that hold the truth
begin with \code{truth_}. Dates are dates, and tags and the names of sites are text.
The attribute \code{manifest} has the seed and the whole scenario.
}
\examples{
if (!inherits(try(trout_program(), silent = TRUE), "try-error")) {
  world <- trout_simulate("textbook", seed = 1, set = list(time.years = 3))
  head(world$captures)
}
}

\name{troutsim-package}
\alias{troutsim-package}
\alias{troutsim}
\alias{trout_program}
\title{Find the program, and what its messages become}
\description{
The package calls the program \command{troutsim}, which does all the work.
\code{trout_program()} finds it, by the environment variable \env{TROUTSIM} or else on the \env{PATH},
and checks that its version suits the package. If not, the error says how to get it.
}
\usage{
trout_program()
}
\details{
A flag of the program is an argument here, with \code{_} for \code{-}: \code{--occasion-gap 30} is
\code{occasion_gap = 30}, and \code{--column occasion=sample} is \code{column = c(occasion = "sample")}.
A flag that takes a file takes a data frame too. The program's messages name its flags, and call a data frame
\file{data.csv}, whose row 1 is the header. No argument passes through a shell.

Its warnings are R warnings of class \code{troutsim_warning}. Its errors are R errors of class
\code{troutsim_error}, and also \code{troutsim_bad_input} if the data or the arguments are at fault.
An interrupt stops it.

Progress is shown, as messages, once a run has lasted \code{getOption("troutsim.progress_after", 1)} seconds.
Set that option to \code{Inf} to see none.
}
\value{The program's path, with its version as the attribute \code{version}.}
\seealso{\code{\link{trout_simulate}}, \code{\link{trout_fit}}, \code{\link{trout_study}},
\code{\link{trout_check}}, and \code{vignette("troutsim")}.}
\examples{
try(trout_program())
}
